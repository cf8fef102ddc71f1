// The kernel's memory, as both the kernel and its host see it. The kernel imports this file, so keep to constants.
//
// The memory never grows, so views of it stay valid. Pages that are never touched cost nothing.

const KIB = 1024;
const MIB = 1024 * KIB;

/** Small enough that a chunk is still in the processor's cache when it is scanned. */
export const CHUNK_BYTES = 256 * KIB;
/** Vector loads run up to 64 bytes past what they look for. */
const OVERRUN = 4 * KIB;

/** Where each column of the line in hand begins, from the line's start. */
export const COLUMN_STARTS = 1 * KIB;
/** The numbers of the first `LINES_NAMED` lines that may yet turn out to be skipped rows. */
export const HELD_LINES = 2 * KIB;
export const LINES_NAMED = 5;
/** A byte each: the columns that the journal keeps, and for each column, where a record has its offsets. */
export const WANTED = 3 * KIB;
export const PLACES = WANTED + 32;
/** The tags and the named references that the kernel looks for in a title. */
export const TITLE_TEXTS = WANTED + 64;
/** The tallies of a radix sort, or of a histogram. */
export const BUCKETS = 4 * KIB;
/** Names that are hashed and waiting to be counted. */
export const PENDING = 8 * KIB;
/** Lent to a source, which reads into it. */
export const READ_BUFFER = 64 * KIB;
/** Takes a copy of a chunk that lies anywhere else. */
export const COPY_BUFFER = READ_BUFFER + CHUNK_BYTES + OVERRUN;

/** The block being written, and the entries in it that may be leaders. A name takes at least three bytes there. */
export const BLOCK = 640 * KIB;
export const BLOCK_LEADERS = 704 * KIB;
/** The name that was written last, and the outlets of the one to write next. */
export const PREVIOUS_NAME = 688 * KIB;
export const ENTRY_OUTLETS = 696 * KIB;
/** Sixteen bits each: a partial's id for each of the table's outlets, and the way back. */
export const OUTLET_IDS = 768 * KIB;
export const USED_OUTLETS = 896 * KIB;

/** The hash index. Sorting reuses it, at eight bytes an entry. */
export const INDEX = 1 * MIB;
export const INDEX_BITS = 21;

export const ENTRIES = 17 * MIB;
/** Past any of these the table is spilled. The memory above them is room for the largest row. */
export const ENTRIES_FULL = 36 * MIB;
export const NAMES_FULL = 1_000_000;
export const OUTLETS_FULL = 65_000;
/** A line that spans chunks, of up to `MAX_ROW_BYTES`. */
export const CARRIED = ENTRIES + 64 * MIB;

/** The wanted columns of the rows that were scanned, and that the sinks have yet to take. */
export const JOURNAL = CARRIED + 17 * MIB;
/** Past this, the sinks take rows before their segment ends. The rest is room for two rows of the largest size. */
export const JOURNAL_FULL = 4 * MIB;
/** The article table's columns are a fifth of a segment. */
export const JOURNAL_FULL_OF_ARTICLES = 12 * MIB;

/** The addresses of the records that a column of the article table is written from, and the columns. */
export const GATHERED_ROWS = JOURNAL + 48 * MIB;
export const GATHERED = GATHERED_ROWS + 2 * MIB;
/** A partial is put together there too. Its blocks are smaller than the entries that they are made from. */
export const GATHERED_BYTES = 64 * MIB;

/** A question's words, the hash table and the trie that find them, and a hash table of one row's persons. */
export const WORDS = GATHERED + GATHERED_BYTES;
export const WORD_INDEX = WORDS + 24 * MIB;
export const TRIE = WORD_INDEX + 16 * MIB;
export const ROW_PERSONS = TRIE + 8 * MIB;
/** Neither the hash table nor the trie has more slots than two to this power. */
export const MOST_SLOT_BITS = 21;
/** By a hash of four bytes, a bit for each kind with a beginning that starts so. It spares most texts the trie. */
export const HEADS = ROW_PERSONS + 8 * MIB;
export const HEAD_BITS = 16;
export const MEMORY_BYTES = HEADS + (1 << HEAD_BITS);

// The kinds of word. The filters come first, from the cheapest to test.
export const BY_OUTLET = 0;
export const BY_COUNTRY = 1;
export const BY_THEME = 2;
export const BY_HEADLINE = 3;
export const BY_NAME = 4;
export const FILTER_KINDS = 5;
export const ALIAS = 5;
export const COUNTRY_NAME = 6;
export const OFFICE = 7;
export const SOUGHT = 8;
/** A bit beside those of the filters that a row matches. */
export const HAS_TITLE = 5;

// An entry, padded to four bytes. Outlets are entries too, under the date 0.
export const AT_DATE = 0;
export const AT_ARTICLES = 4;
/** An outlet's entry holds its id, from 1, in the place of the articles. */
export const AT_OUTLET_ID = 4;
export const AT_MENTIONS = 8;
export const AT_LAST_ROW = 12;
/** Four 16-bit outlet ids, filled from the first. `MANY` in all four stands for five outlets or more. */
export const AT_OUTLETS = 16;
export const AT_LENGTH = 24;
export const AT_NAME = 26;
export const MANY = 0xffff;
/** A sorted item's low bits are its entry's offset from `ENTRIES`, divided by four. */
export const PLACE_BITS = 24;

// The shapes of a row.
export const SOUND = 0;
export const TOO_FEW_COLUMNS = 1;
export const EXTRA_TABS = 2;

// What `scan` returns.
export const OK = 0;
export const ROW_TOO_LONG = 1;
export const NAMES_TOO_LONG = 2;
export const NAME_TOO_LONG = 3;
export const ROWS_JOINED = 4;
