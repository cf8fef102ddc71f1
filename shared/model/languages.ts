// The languages that GDELT translates, by the three letters that follow `srclc:`.
import { UsageError } from '../base/errors.ts';
import { nearest } from '../base/near.ts';
import { quoted } from '../base/text.ts';

/**
 * Each is a code, which is ISO 639-2/T's apart from `axe`, and its English name. Other names follow a slash. Intl's
 * names are not used, since they change with the version of Node and a stored query must keep its meaning.
 */
const TABLE = `afr Afrikaans; amh Amharic; ara Arabic; axe Azerbaijani; aze Azerbaijani; bel Belarusian; ben Bengali/Bangla
bod Tibetan; bos Bosnian; bul Bulgarian; cat Catalan; ces Czech; dan Danish; deu German; ell Greek; eng English
est Estonian; fas Persian/Farsi; fin Finnish; fra French; glg Galician; guj Gujarati; heb Hebrew; hin Hindi; hrv Croatian
hun Hungarian; hye Armenian; ind Indonesian; isl Icelandic; ita Italian; jpn Japanese; kan Kannada; kat Georgian
kaz Kazakh; kor Korean; lav Latvian; lit Lithuanian; mal Malayalam; mar Marathi; mkd Macedonian; mon Mongolian; msa Malay
mya Burmese; nep Nepali; nld Dutch; nno Norwegian Nynorsk; nor Norwegian; pan Punjabi; pol Polish; por Portuguese
pus Pashto; ron Romanian; rus Russian; sin Sinhalese/Sinhala; slk Slovak; slv Slovenian; som Somali; spa Spanish
sqi Albanian; srp Serbian; swa Swahili; swe Swedish; tam Tamil; tel Telugu; tha Thai; tur Turkish; ukr Ukrainian
urd Urdu; uzb Uzbek; vie Vietnamese; zho Chinese`;

const LANGUAGES = TABLE.split(/; |\n/).map((text) => ({ code: text.slice(0, 3), names: text.slice(4).split('/') }));

/** The English name of a code, or the code itself if it is not known. */
export function languageName(code: string): string {
  return LANGUAGES.find((language) => language.code === code)?.names[0] ?? isoName(code) ?? code;
}

/** Intl knows ISO's other codes, such as `de` and `ger` for German. */
function isoName(code: string): string | undefined {
  if (!/^[a-z]{2,3}$/.test(code)) return undefined;
  return new Intl.DisplayNames('en', { type: 'language', fallback: 'none' }).of(code);
}

function codesNamed(name = ''): string[] {
  const wanted = name.toLowerCase();
  return LANGUAGES.filter(({ names }) => names.some((it) => it.toLowerCase() === wanted)).map(({ code }) => code);
}

/** GDELT's codes for a language's name or code. Throws UsageError, with near matches, if there is no such language. */
export function languageCodes(text: string): string[] {
  const typed = text.trim().toLowerCase();
  const named = codesNamed(typed);
  if (named.length > 0) return named;
  if (LANGUAGES.some(({ code }) => code === typed)) return [typed];
  const [meant] = codesNamed(isoName(typed));
  if (meant) throw new UsageError(`GDELT's code for ${languageName(meant)} is ${meant}`);
  // GDELT may add a language.
  if (/^[a-z]{3}$/.test(typed)) return [typed];
  const near = nearest(typed, new Set(LANGUAGES.flatMap(({ names }) => names))).slice(0, 3);
  const hint =
    near.length > 0 ? `Did you mean ${near.join(', or ')}?` : "Give its English name or GDELT's three letters";
  throw new UsageError(`there is no language ${quoted(text)}. ${hint}`);
}
