// GDELT's country codes, which are those of FIPS 10-4 and a few of its own. They are not ISO's.
import { UsageError } from '../base/errors.ts';
import { nearest } from '../base/near.ts';
import { quoted } from '../base/text.ts';

/**
 * Each country is its FIPS code, its ISO code or `--`, and its English name, then other names after a slash. Counts are
 * stored under the English name, so changing one splits a store's history.
 */
const TABLE = `AA AW Aruba; AC AG Antigua and Barbuda; AE AE United Arab Emirates/UAE; AF AF Afghanistan; AG DZ Algeria
AJ AZ Azerbaijan; AL AL Albania; AM AM Armenia; AN AD Andorra; AO AO Angola; AQ AS American Samoa; AR AR Argentina
AS AU Australia; AT -- Ashmore and Cartier Islands; AU AT Austria; AV AI Anguilla; AX -- Akrotiri; AY AQ Antarctica
BA BH Bahrain; BB BB Barbados; BC BW Botswana; BD BM Bermuda; BE BE Belgium; BF BS Bahamas; BG BD Bangladesh
BH BZ Belize; BK BA Bosnia and Herzegovina/Bosnia/Bosnia-Herzegovina; BL BO Bolivia; BM MM Myanmar/Burma; BN BJ Benin
BO BY Belarus; BP SB Solomon Islands; BQ -- Navassa Island; BR BR Brazil; BS -- Bassas da India; BT BT Bhutan
BU BG Bulgaria; BV BV Bouvet Island; BX BN Brunei; BY BI Burundi; CA CA Canada; CB KH Cambodia; CD TD Chad
CE LK Sri Lanka; CF CG Republic of the Congo/Congo-Brazzaville; CG CD Democratic Republic of the Congo/DR Congo/DRC
CH CN China; CI CL Chile; CJ KY Cayman Islands; CK CC Cocos (Keeling) Islands; CM CM Cameroon; CN KM Comoros
CO CO Colombia; CQ MP Northern Mariana Islands; CR -- Coral Sea Islands; CS CR Costa Rica
CT CF Central African Republic; CU CU Cuba; CV CV Cape Verde/Cabo Verde; CW CK Cook Islands; CY CY Cyprus; DA DK Denmark
DJ DJ Djibouti; DO DM Dominica; DQ -- Jarvis Island; DR DO Dominican Republic; DX -- Dhekelia; EC EC Ecuador
EG EG Egypt; EI IE Ireland; EK GQ Equatorial Guinea; EN EE Estonia; ER ER Eritrea; ES SV El Salvador; ET ET Ethiopia
EU -- Europa Island; EZ CZ Czech Republic/Czechia; FG GF French Guiana; FI FI Finland; FJ FJ Fiji
FK FK Falkland Islands; FM FM Micronesia; FO FO Faroe Islands; FP PF French Polynesia; FQ -- Baker Island; FR FR France
FS TF French Southern and Antarctic Lands; GA GM Gambia; GB GA Gabon; GG GE Georgia; GH GH Ghana; GI GI Gibraltar
GJ GD Grenada; GK GG Guernsey; GL GL Greenland; GM DE Germany; GO -- Glorioso Islands; GP GP Guadeloupe; GQ GU Guam
GR GR Greece; GT GT Guatemala; GV GN Guinea; GY GY Guyana; GZ PS Gaza Strip/Gaza; HA HT Haiti; HK HK Hong Kong
HM HM Heard Island and McDonald Islands; HO HN Honduras; HQ -- Howland Island; HR HR Croatia; HU HU Hungary
IC IS Iceland; ID ID Indonesia; IM IM Isle of Man; IN IN India; IO IO British Indian Ocean Territory
IP -- Clipperton Island; IR IR Iran; IS IL Israel; IT IT Italy; IV CI Ivory Coast/Cote d'Ivoire; IZ IQ Iraq; JA JP Japan
JE JE Jersey; JM JM Jamaica; JN -- Jan Mayen; JO JO Jordan; JQ -- Johnston Atoll; JU -- Juan de Nova Island; KE KE Kenya
KG KG Kyrgyzstan; KN KP North Korea; KQ -- Kingman Reef; KR KI Kiribati; KS KR South Korea; KT CX Christmas Island
KU KW Kuwait; KV XK Kosovo; KZ KZ Kazakhstan; LA LA Laos; LE LB Lebanon; LG LV Latvia; LH LT Lithuania; LI LR Liberia
LO SK Slovakia/Slovak Republic; LQ -- Palmyra Atoll; LS LI Liechtenstein; LT LS Lesotho; LU LU Luxembourg; LY LY Libya
MA MG Madagascar; MB MQ Martinique; MC MO Macau/Macao; MD MD Moldova; MF YT Mayotte; MG MN Mongolia; MH MS Montserrat
MI MW Malawi; MJ ME Montenegro; MK MK North Macedonia/Macedonia; ML ML Mali; MN MC Monaco; MO MA Morocco
MP MU Mauritius; MQ -- Midway Islands; MR MR Mauritania; MT MT Malta; MU OM Oman; MV MV Maldives; MX MX Mexico
MY MY Malaysia; MZ MZ Mozambique; NC NC New Caledonia; NE NU Niue; NF NF Norfolk Island; NG NE Niger; NH VU Vanuatu
NI NG Nigeria; NL NL Netherlands/Holland; NN SX Sint Maarten; NO NO Norway; NP NP Nepal; NR NR Nauru; NS SR Suriname
NT -- Netherlands Antilles; NU NI Nicaragua; NZ NZ New Zealand; OD SS South Sudan; OS -- Oceans; PA PY Paraguay
PC PN Pitcairn Islands; PE PE Peru; PF -- Paracel Islands; PG -- Spratly Islands; PK PK Pakistan; PL PL Poland
PM PA Panama; PO PT Portugal; PP PG Papua New Guinea; PS PW Palau; PU GW Guinea-Bissau; QA QA Qatar; RB RS Serbia
RE RE Reunion; RI -- Serbia; RM MH Marshall Islands; RN MF Saint Martin; RO RO Romania; RP PH Philippines
RQ PR Puerto Rico; RS RU Russia/Russian Federation; RW RW Rwanda; SA SA Saudi Arabia; SB PM Saint Pierre and Miquelon
SC KN Saint Kitts and Nevis; SE SC Seychelles; SF ZA South Africa; SG SN Senegal; SH SH Saint Helena; SI SI Slovenia
SL SL Sierra Leone; SM SM San Marino; SN SG Singapore; SO SO Somalia; SP ES Spain; ST LC Saint Lucia; SU SD Sudan
SV SJ Svalbard; SW SE Sweden; SX GS South Georgia and the South Sandwich Islands; SY SY Syria; SZ CH Switzerland
TB BL Saint Barthelemy; TD TT Trinidad and Tobago; TE -- Tromelin Island; TH TH Thailand; TI TJ Tajikistan
TK TC Turks and Caicos Islands; TL TK Tokelau; TN TO Tonga; TO TG Togo; TP ST Sao Tome and Principe; TS TN Tunisia
TT TL Timor-Leste/East Timor; TU TR Turkey/Turkiye; TV TV Tuvalu; TW TW Taiwan; TX TM Turkmenistan; TZ TZ Tanzania
UC CW Curacao; UG UG Uganda; UK GB United Kingdom/Britain/Great Britain; UP UA Ukraine
US US United States/USA/United States of America; UV BF Burkina Faso; UY UY Uruguay; UZ UZ Uzbekistan
VC VC Saint Vincent and the Grenadines; VE VE Venezuela; VI VG British Virgin Islands; VM VN Vietnam
VQ VI US Virgin Islands; VT VA Vatican City/Vatican/Holy See; WA NA Namibia; WE PS West Bank; WF WF Wallis and Futuna
WI EH Western Sahara; WQ -- Wake Island; WS WS Samoa; WZ SZ Eswatini/Swaziland; YI -- Serbia and Montenegro; YM YE Yemen
ZA ZM Zambia; ZI ZW Zimbabwe; NM -- No Man's Land; PJ -- Etorofu, Habomai, Kunashiri and Shikotan Islands
UF -- Undersea Features; UU -- Undesignated Sovereignty`;

const COUNTRIES = TABLE.split(/; |\n/).map((text) => {
  const names = text.slice(6).split('/');
  return { code: text.slice(0, 2), iso: text.slice(3, 5), name: names[0] as string, names };
});

/** English names, by code. Serbia has two codes. */
export const COUNTRY_NAMES: ReadonlyMap<string, string> = new Map(COUNTRIES.map(({ code, name }) => [code, name]));

/** A name without its case, accents, punctuation and small words. */
function keyOf(text: string): string {
  const plain = text.normalize('NFD').toLowerCase().replace(/^st\b/, 'saint');
  return plain.replace(/\b(?:the|and)\b|[^a-z]/g, '');
}

let namesByKey: Map<string, string> | undefined;

/** The English name of the country that a name or a FIPS code stands for. */
export function countryNamed(text: string): string | undefined {
  namesByKey ??= new Map(
    COUNTRIES.flatMap(({ code, name, names }) => [code, ...names].map((key) => [keyOf(key), name])),
  );
  return namesByKey.get(keyOf(text));
}

/** `keyOf` drops signs, so `!US` and `Ch*` would be read as US and CH. */
const HAS_SIGN = /^[\s"'(]*\p{Pd}|[^\p{L}\p{M}\p{Pd}\p{Pi}\p{Pf}\s.,'"()&_]/u;

/** Every code of a country. Throws UsageError, with near matches, if there is no such country. */
export function countryCodes(text: string): string[] {
  const found = countryNamed(text);
  const missing = `there is no country ${quoted(text)}`;
  if (found && HAS_SIGN.test(text)) {
    throw new UsageError(`${missing}. Give a name or a code alone. To leave one out, use --query '-country:CODE'`);
  }
  if (found) return COUNTRIES.filter(({ name }) => name === found).map(({ code }) => code);
  const near = nearCountries(text.slice(0, 80));
  const hint = near.length > 0 ? `Did you mean ${near.join(', or ')}?` : 'Give its English name or its FIPS code';
  throw new UsageError(`${missing}. ${hint}`);
}

/** The country with this ISO code, or else those with a name that is near the text. */
function nearCountries(text: string): string[] {
  const key = keyOf(text);
  const byIso = COUNTRIES.filter(({ iso }) => iso === (key === 'palestine' ? 'PS' : key.toUpperCase()));
  if (byIso.length > 0) return byIso.map(({ code, name }) => `${name} (${code})`);
  if (key === '') return [];
  const spellings = COUNTRIES.flatMap(({ names }) => names);
  return [...new Set(nearest(text, spellings).map((name) => countryNamed(name) as string))].slice(0, 3);
}

/** A warning for each value that is one country's FIPS code and another's ISO code. */
export function countryTraps(values: string | readonly string[] = []): string[] {
  return [...new Set([values].flat().map((value) => value.trim().toUpperCase()))].flatMap((code) => {
    const [taken, meant] = [COUNTRY_NAMES.get(code), COUNTRIES.find(({ iso }) => iso === code)];
    if (!taken || !meant || meant.name === taken) return [];
    return [
      `${code} was taken as ${taken}, since GDELT uses FIPS codes. For ${meant.name}, give its name or ${meant.code}`,
    ];
  });
}
