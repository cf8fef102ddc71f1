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
/** The cells that the journal keeps, `CELL_BYTES` each. A cell is known by its place here, and cells of text come first. */
export const CELL_KINDS = HELD_LINES + 64;
export const MOST_CELLS = 64;
export const MOST_TEXT_CELLS = 16;
/** The tags and the named references that the kernel looks for in a title. */
export const TITLE_TEXTS = 3 * KIB + 128;
/** The tallies of a radix sort, or of a histogram. */
export const BUCKETS = 4 * KIB;
/** A byte each: the cells that means are taken of. */
export const MEAN_CELLS = 6 * KIB;
/** A byte for each kind of term and each cell: where in an entry such terms can stand. */
export const LOOKS = MEAN_CELLS + 64;
/** A byte each: the places of the watched nodes that no row has matched yet. */
export const UNMATCHED = 7 * KIB;
/** Names that are hashed and waiting to be counted. */
export const PENDING = 8 * KIB;
export const MOST_PENDING = 128;
/** Sixteen bits for each character below `FOLDS_END`: the character that a query takes it for, or 0 for itself. */
export const FOLDS = 16 * KIB;
export const FOLDS_END = 0x2020;
/** The labels that a row may pass, at four bytes each. */
export const CANDIDATES = 40 * KIB;
/** Lent to a source, which reads into it. */
export const READ_BUFFER = 64 * KIB;
/** Takes a copy of a chunk that lies anywhere else. */
export const COPY_BUFFER = READ_BUFFER + CHUNK_BYTES + OVERRUN;

/** `block-format.ts` claims the memory from 640 KB. These are the outlets of the next entry, and a block's leaders. */
export const ENTRY_OUTLETS = 696 * KIB;
export const BLOCK_LEADERS = 704 * KIB;
/** Sixteen bits each: a partial's id for each of the table's outlets, and the way back. */
export const OUTLET_IDS = 768 * KIB;
export const USED_OUTLETS = 896 * KIB;

/** The hash index. Sorting reuses it, at eight bytes an entry. */
export const INDEX = 1 * MIB;
export const INDEX_BITS = 21;

export const ENTRIES = 17 * MIB;
/** Past any of these the table is spilled. The memory above them is room for the largest row. */
export const ENTRIES_FULL = 36 * MIB;
/** A row whose entries could take the table past this, before their names, waits for an empty table. */
export const ENTRIES_CROWDED = 48 * MIB;
export const NAMES_FULL = 1_000_000;
export const OUTLETS_FULL = 65_000;
/** A line that spans chunks, of up to `MAX_ROW_BYTES`. */
export const CARRIED = ENTRIES + 64 * MIB;

/** A record for each row that was read and that the sinks have yet to take, and the text that their cells point to. */
export const RECORDS = CARRIED + 17 * MIB;
export const RECORDS_BYTES = 40 * MIB;
export const JOURNAL = RECORDS + RECORDS_BYTES;
export const JOURNAL_BYTES = 48 * MIB;
/** Past this, the sinks take rows before their segment ends. The rest is room for two rows of the largest size. */
export const JOURNAL_FULL = 4 * MIB;
/** The article table's columns are a fifth of a segment. */
export const JOURNAL_FULL_OF_ARTICLES = 12 * MIB;

/** The addresses of the records that columns are gathered from, and the columns. */
export const GATHERED_ROWS = JOURNAL + JOURNAL_BYTES + OVERRUN;
export const GATHERED = GATHERED_ROWS + 4 * MIB;
/** A partial is put together there too. Its blocks are smaller than the entries that they are made from. */
export const GATHERED_BYTES = 64 * MIB;

/** Lists of spans, each with room for the entries of the longest cell. A pair has a first and a second side. */
const SPANS_BYTES = 4 * MIB + OVERRUN;
export const FIRST_TOPICS = GATHERED + GATHERED_BYTES;
export const SECOND_TOPICS = FIRST_TOPICS + SPANS_BYTES;
export const CELL_ENTRIES = SECOND_TOPICS + SPANS_BYTES;
export const CHECKED_ENTRIES = CELL_ENTRIES + SPANS_BYTES;
export const ROW_PERSONS = CHECKED_ENTRIES + SPANS_BYTES;
/** The addresses in a cell at which a term may begin, at four bytes each. */
export const LEADS = ROW_PERSONS + SPANS_BYTES;
/** A hash table of some of one row's entries. */
export const ROW_SET = LEADS + SPANS_BYTES;
export const ROW_SET_BITS = 20;
/** The entry in hand, as terms are compared with it. The byte before it stays 0. */
export const FOLDED = ROW_SET + 8 * MIB + 64;
/** Room for the key of each pending pair. */
export const PAIR_KEYS = FOLDED + MIB + OVERRUN;
export const PAIR_KEY_BYTES = 8 * KIB + 64;

/** A question's words, terms and nodes, and the hash table and the trie that find the words. */
export const WORDS = PAIR_KEYS + 2 * MIB;
export const WORD_INDEX = WORDS + 48 * MIB;
export const TRIE = WORD_INDEX + 64 * MIB;
/** Neither the hash table nor the trie has more slots than two to this power. */
export const MOST_SLOT_BITS = 23;
/** By a hash of four bytes, and then by two bytes: a bit for each cell with a term that begins so. */
export const HEADS = TRIE + 64 * MIB;
export const HEAD_BITS = 15;
export const SHORT_HEADS = HEADS + 64 * KIB;
/** By a country's two letters: the address of its code, which is written as an alias is, or 0. */
export const COUNTRY_CODES = SHORT_HEADS + 128 * KIB;
const COUNTRY_CODES_BYTES = 256 * KIB;
export const MEMORY_BYTES = (COUNTRY_CODES + COUNTRY_CODES_BYTES + 64 * KIB) & -(64 * KIB);

// What `CELL_KINDS` says of a cell.
export const CELL_BYTES = 16;
export const AT_SHAPE = 0;
export const AT_COLUMN = 1;
/** Which of its column's numbers it is. */
export const AT_ITEM = 2;
/** Set if its entries may be counted, so that none may be longer than a name. */
export const AT_COUNTED = 3;
/** The span of the text that its value follows in the column, such as `,c6.4:`. */
export const AT_MARK = 8;

// The shapes of a cell, as `model/fields.ts` describes them. The first three are lists, and the first six are text.
export const LIST = 0;
export const COUNTRIES = 1;
export const PLACES = 2;
export const TEXT = 3;
export const TITLE = 4;
export const LANGUAGE = 5;
export const TIME = 6;
export const DECIMAL = 7;
export const WHOLE = 8;
export const STORY = 9;
export const GCAM_COUNT = 10;
export const GCAM_VALUE = 11;

// These stand where a cell does.
export const NO_CELL = -1;
/** The labels that a row passes. */
export const LABELS = -2;
/** Those of a row's topics that were asked for. */
export const SOUGHT_TOPICS = -3;

// The kinds of word. The first four are terms. A store's question and one that is asked on top of it may spell topics
// differently, so `MERGED` and `ALIAS` each stand for two kinds, one for each spelling.
export const FILTER = 0;
export const QUERY = 1;
export const MERGED = 2;
export const ALIAS = 4;
export const OFFICE = 6;
export const SOUGHT = 7;

// A node of a condition begins with one of these, and has 24 bytes.
export const ALL_OF = 0;
export const ANY_OF = 1;
export const NONE_OF = 2;
export const HAS_TERM = 3;
export const HAS_ENTRY = 4;
export const BELOW = 5;
export const ABOVE = 6;
/** The kind of its terms, or 1 if it compares a number's size. */
export const AT_KIND = 4;
/** A bit for each cell that its terms read, or the cell of its number, or the number of its children. */
export const AT_CELLS = 8;
/** The list of its children, or the label that its terms belong to. */
export const AT_LINK = 12;
/** The number's bound, or the last row that held one of its terms. */
export const AT_VALUE = 16;

// A term is four numbers of 32 bits: the next term with the same text, its node, a bit for each of its cells, and then
// a byte each for where it must begin and end. A label is four too: its node, the last row for which it was a
// candidate, and the span of its name.
export const ANYWHERE = 1;
export const AT_WORD = 2;
export const AT_ENTRY = 4;
/** In `LOOKS`, beside those three: a term must be the whole entry. */
export const WHOLE_ENTRY = 8;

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
export const BAD_PAGE = 5;
