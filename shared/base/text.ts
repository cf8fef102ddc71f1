// Lists, counts, sizes and times, as messages write them, and text from the data made safe to show.

/** The first few of a list, for a message: `a, b, c and 12 more`. */
export function some(items: readonly string[], most = 5): string {
  const shown = items.slice(0, most).join(', ');
  return items.length > most ? `${shown} and ${items.length - most} more` : shown;
}

export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${withCommas(count)} ${count === 1 ? noun : nouns}`;
}

/** As `toLocaleString('en-US')` for whole numbers, without the 15 ms that loading ICU's number data takes. */
export function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** In powers of 1,000, as disks and bills count: `2.4 GB`. */
export function sizeText(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return power === 0 ? `${Math.round(bytes)} B` : `${(bytes / 1000 ** power).toFixed(1)} ${'kMGT'[power - 1]}B`;
}

/** `42 s`, `4 min 24 s` or `2 h 5 min`. */
export function durationText(seconds: number): string {
  const whole = Math.round(seconds);
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor(whole / 60) % 60} min`;
}

/** For a terminal or a log line: control characters, line breaks and direction overrides become visible escapes. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu, unicodeEscape);
}

/** What someone typed, for a message: cut to a line's length, and safe to print. */
export function shortened(text: string, most = 80): string {
  return printable(text.length > most ? `${text.slice(0, most)}…` : text);
}

export const quoted = (text: string): string => `"${shortened(text)}"`;

/** JSON with the same value as `JSON.stringify` gives, and nothing in it that a terminal would act on. */
export function printableJson(value: unknown): string {
  return printable(JSON.stringify(value));
}

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** To three significant digits, since shares run from a half to a millionth. */
export function percent(share: number): string {
  if (share === 0) return '0%';
  const rounded = Number((100 * share).toPrecision(3));
  return `${rounded.toFixed(Math.max(0, 2 - Math.floor(Math.log10(rounded))))}%`;
}
