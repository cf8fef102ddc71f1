// The GKG's columns, counted from 0. The kernel imports this file too, so keep to plain constants.

export const COLUMNS = 27;
/** GKGRECORDID: the row's DATE and a serial number. */
export const ID = 0;
/** `YYYYMMDDHHMMSS`, in UTC. */
export const DATE = 1;
/** SourceCommonName. */
export const OUTLET = 3;
/** DocumentIdentifier. */
export const URL = 4;
/** V2Themes: `CODE,offset;…`. */
export const THEMES = 8;
/** V2Locations: `type#name#FIPS#…;…`. */
export const LOCATIONS = 10;
/** V2Persons, V2Organizations and ALLNAMES are each `Name,offset;…`. */
export const PERSONS = 12;
export const ORGANIZATIONS = 14;
export const NAMES = 23;
/** V2Tone: seven numbers with commas, of which the first is the tone. */
export const TONE = 15;
/** `wc:613,c12.1:32,…,v10.1:0.227`: the article's words, and then its counts and scores. */
export const GCAM = 17;
/** TranslationInfo: `srclc:ces;eng:…`, or empty for an article in English. */
export const TRANSLATION = 25;
/** Tagged text, such as `<PAGE_TITLE>…</PAGE_TITLE>`. It is the last column, and can hold line breaks. */
export const EXTRAS = 26;
