// The limits that several layers share. A limit that only one file uses stands in that file. The kernel imports this
// file too, so keep to plain constants.

/** Real rows reach 38 KB. */
export const MAX_ROW_BYTES = 16 * 1024 * 1024;
/** A row's ALLNAMES. Real ones reach a few KB. */
export const MAX_NAMES_BYTES = 1024 * 1024;
/** A name, or an outlet. Real names reach 49 bytes. */
export const MAX_NAME_BYTES = 4096;
/** Distinct dates in one file: 27 years of them. */
export const MAX_DATES = 10_000;
/** GDELT's zips expand 3.1 times. The ratio applies once the output passes `FREE_EXPANSION_BYTES`. */
export const MAX_EXPANSION = 100;
export const FREE_EXPANSION_BYTES = 128 * 1024 * 1024;
/** A title, a URL or an id is cut to this, at a character's edge. */
export const MAX_TEXT_BYTES = 16 * 1024;
/** Different pairs in one row. A row with more is skipped. */
export const MAX_ROW_PAIRS = 100_000;
/** Values of one filter, and the bytes of all filters together. */
export const MAX_FILTER_VALUES = 10_000;
export const MAX_FILTER_BYTES = 1_000_000;
/** Aliases, and the bytes of all their spellings and topics. */
export const MAX_ALIASES = 200_000;
export const MAX_ALIAS_BYTES = 12_000_000;
export const MAX_LABELS = 2000;
/** The terms, and the bytes, of a question's query and all its labels together. */
export const MAX_QUERY_TERMS = 20_000;
export const MAX_QUERY_BYTES = 400_000;
/** Brackets within brackets. */
export const MAX_QUERY_DEPTH = 32;
export const MAX_MEANS = 8;
/** A file that an option names, such as a stop list. The most aliases fit, with room for quotes and line ends. */
export const MAX_OPTION_FILE_BYTES = 2 * MAX_ALIAS_BYTES;
export const MAX_TOP = 10_000;
/** Days × N in a store: `top10.json` is about 90 MB at this size, and `publish` holds it in memory. */
export const MAX_RANKED_NAMES = 2_000_000;
/** A name's outlets are known exactly up to this many. */
export const MAX_MIN_OUTLETS = 5;
/** Threads on a laptop. Each holds up to 60 MB. */
export const MAX_WORKERS = 256;
/** Connections to GDELT's web server, over a whole run: the default, and the most that `--connections` allows. */
export const SERVER_CONNECTIONS = 4;
export const MAX_CONNECTIONS = 64;
/** The state machine's timeout. An object that the ledger no longer names is kept this long, for runs still going. */
export const MAX_RUN_HOURS = 24;
