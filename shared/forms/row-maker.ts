// Makes a native row of an export's cells. Every format's cells are cleaned and checked here, in one way.
// Text is latin1, a byte to a character.
import { decodeHTMLStrict } from 'entities/decode';
import { BadFileError } from '../base/errors.ts';
import { MAX_ROW_BYTES } from '../base/limits.ts';
import { COLUMNS, DATE, EXTRAS, LOCATIONS, TONE, TRANSLATION } from '../model/columns.ts';
import { entityOf, extrasText, NO_BREAK_SPACE, NO_VALUE, RECORD_ID, SPREADSHEET_ERROR } from './cells.ts';
import { tooLong } from './delimited.ts';
import { type Columns, type HeaderOptions, type Key, keysToRead, LISTS, labelOf, NATIVE_COLUMNS } from './header.ts';
import { excerpt } from './refusals.ts';

/** How many ids are remembered at a time, to notice one that comes again. */
const MOST_IDS = 100_000;
const MIDNIGHT = '000000';
/** The native form cannot hold these in a name, so each becomes its Unicode picture, in UTF-8. */
const PICTURES: Record<string, string> = { '\t': '\xe2\x90\x89', '\n': '\xe2\x90\x8a', '\r': '\xe2\x90\x8d' };
/** How the article table writes a byte that is not UTF-8, and how its CSV writes a control character. */
const ESCAPED_BYTE = /\\x(5C|7F|[0189A-F][0-9A-F])/g;
/** Among the words for an empty cell, those that could be a name with no offset, such as None. */
const LIKE_A_NAME = /^(?:None|[VX]\d)/;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
/** `−1.5` with Unicode's minus, `(1.5)` and `1.5-`. */
const OTHER_MINUS = /^(?:\xe2\x88\x92(.+)|\((.+)\)|(.+)-)$/;

type Cells = Partial<Record<Key, string>>;

export class RowMaker {
  /** The columns that `row` takes the texts of. */
  keys: readonly Key[] = [];
  #ofArticles = false;
  /** Undefined until a row has a DATE. */
  #hasTime: boolean | undefined;
  readonly #ids = new Set<number>();
  readonly #warned = new Set<string>();

  constructor(private readonly options: HeaderOptions) {}

  /** Sets the columns of the rows to come. */
  use(columns: Columns): void {
    this.keys = keysToRead(columns, this.options);
    this.#ofArticles = columns.ofArticles === true;
  }

  /** A native row's cells. `stamp` is its DATE as GDELT writes it, and `date` the text that this was read from. */
  row(stamp: string, date: string, texts: readonly string[]): string[] {
    // A name may really begin with a space. Cells are trimmed only in a row with spaces where GDELT never has any.
    const textOf = (key: Key): string => (this.#ofArticles ? '' : (texts[this.keys.indexOf(key)] ?? ''));
    const isPadded = /^ | $/.test(date) || /^ | $/.test(textOf('outlet')) || textOf('names').endsWith(' ');
    const row = Array<string>(COLUMNS).fill('');
    const cells: Cells = {};
    for (const [at, key] of this.keys.entries()) {
      cells[key] = this.#cleaned(key, texts[at] ?? '', isPadded);
      if (NATIVE_COLUMNS[key] >= 0) row[NATIVE_COLUMNS[key]] = cells[key];
    }
    row[DATE] = stamp;
    if (cells.countries || cells.places) row[LOCATIONS] = locationsOf(cells);
    if (cells.positive || cells.negative || cells.words) row[TONE] = toneOf(cells);
    if (cells.language && cells.language !== 'eng') row[TRANSLATION] = `srclc:${cells.language};`;
    if (cells.title) row[EXTRAS] = cells.title;
    this.#watch(stamp, cells);
    return row;
  }

  /** To be called after the last row. */
  end(): void {
    if (this.#hasTime === false) this.options.onNoTime?.();
  }

  #cleaned(key: Key, given: string, isPadded: boolean): string {
    if (given.length > MAX_ROW_BYTES) throw tooLong();
    const bare = this.#ofArticles;
    let text = isPadded ? trimmed(given) : given;
    if (text === '' || (key !== 'title' && NO_VALUE.test(text) && !(bare && LIKE_A_NAME.test(text)))) return '';
    if (LISTS.includes(key)) checkList(key, text, bare);
    if (bare && text.includes('\\x')) {
      text = text.replace(ESCAPED_BYTE, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
    }
    if (key === 'extras') return extrasText(text);
    if (key === 'title')
      return bare ? `<PAGE_TITLE>${text.replace(/[&<\t\r\n]/g, entityOf)}</PAGE_TITLE>` : titleTag(text);
    if (text.includes('\t') || text.includes('\n') || (!bare && text.includes('\r'))) {
      // A break between two entries is only the wrapping of a long cell.
      const entries = text.split(';').map((entry) => entry.replace(/^[\t\r\n]+|(?<![\t\r\n])[\t\r\n]+$/g, ''));
      text = entries.join(';').replace(/[\t\r\n]/g, (character) => PICTURES[character] ?? character);
    }
    if (['tone', 'positive', 'negative', 'words'].includes(key)) return this.#number(key, text);
    if (!LISTS.includes(key) || key === 'locations' || key === 'places') return text;
    // The kernel ends a name at its last comma.
    if (bare) return key !== 'countries' && text.includes(',') ? `${text.replaceAll(';', ',0;')},0` : text;
    // `A; B` has a space after its separator. In `A,1; B,2`, which has GDELT's offsets, the space is part of the name.
    const isSpaced = / ;|; /.test(text) && (key === 'themes' || !hasOffsets(text));
    return isSpaced ? text.split(';').map(trimmed).join(';') : text;
  }

  /** One number, however a spreadsheet wrote its point and its minus, or all of V2Tone. Other text is no value. */
  #number(key: Key, text: string): string {
    // V2Tone has seven numbers, so a single comma is a decimal one.
    if (text.indexOf(',') !== text.lastIndexOf(',')) return text;
    const number = trimmed(text).replace(OTHER_MINUS, '-$1$2$3').replace(',', '.');
    if (number === '' || NUMBER.test(number)) return number;
    this.#warn(`some cells of ${labelOf(key)} are not numbers, and are left out of its means`);
    return '';
  }

  /** Warns of what shows that the rows are not quite GDELT's. */
  #watch(stamp: string, { id = '', names }: Cells): void {
    if (stamp.length < 14) return;
    const isMidnight = stamp.endsWith(MIDNIGHT);
    this.#hasTime ||= !isMidnight || id.startsWith(stamp);
    if (this.#ofArticles) return;
    if (names?.includes(NO_BREAK_SPACE)) {
      this.#warn('some names hold a no-break space, and are counted apart from those with a plain one');
    }
    if (!RECORD_ID.test(id)) return;
    if (!id.startsWith(stamp.slice(0, isMidnight ? 8 : 10))) {
      this.#warn(
        'DATE and the time in GKGRECORDID disagree, and rows count by DATE; if that is a local time, export it in UTC',
      );
    }
    // A number, since a slice of text would keep a whole block of the file in memory: YYMMDDHHMM, the feed and the serial.
    const number =
      Number(id.slice(2, 12)) * 5e5 + (id[15] === 'T' ? 25e4 + Number(id.slice(16)) : Number(id.slice(15)));
    if (this.#ids.has(number)) {
      this.#warn(
        'some GKGRECORDIDs repeat, so its rows are not one for each article, and an article counts once for each row',
      );
    }
    if (this.#ids.size === MOST_IDS) this.#ids.clear();
    this.#ids.add(number);
  }

  #warn(text: string): void {
    if (!this.#warned.has(text)) this.options.onWarning?.(text);
    this.#warned.add(text);
  }
}

/** Not `trim`, which would take byte A0 off the end of a UTF-8 letter. */
const trimmed = (cell: string): string => cell.replace(/^ +|(?<! ) +$/g, '');
const hasOffsets = (list: string): boolean => /,\d+ *(?:;|$)/.test(list);

/** Throws BadFileError if a cell of names, themes or places has been turned into something else. */
function checkList(key: Key, cell: string, bare: boolean): void {
  const refusal = (fault: string): BadFileError => new BadFileError(`${labelOf(key)} is ${excerpt(cell)}: ${fault}`);
  if (SPREADSHEET_ERROR.test(cell)) throw refusal('a spreadsheet took it for a formula; use the original file');
  if (/^(?:\[['"[(\]{]|c\(")/.test(cell) && !/,\d+$/.test(cell.slice(-16))) {
    throw new BadFileError(
      `${labelOf(key)} is a list (${excerpt(cell)}); save it as GDELT wrote it, with ; between entries`,
    );
  }
  if (bare || hasOffsets(cell) || !/[^ ;]/.test(cell)) return;
  if (key === 'locations') {
    if (cell.includes('#')) return;
    throw refusal(
      "it has no location in GDELT's form, type#name#FIPS#…; name a column of FIPS codes with --columns countries=NAME",
    );
  }
  const joint = key === 'themes' || key === 'countries' ? /\||(?<=[A-Z\d_])(?:[,/] ?| )(?=[A-Z])/ : /\|/;
  const [mark] = joint.exec(cell) ?? [];
  if (mark) throw refusal(`its entries are joined by "${mark}", and ${key} must be joined by ";"`);
}

/** A title as Extras has it, where the kernel decodes its numbered entities. Text that has Extras' tags is kept whole. */
export function titleTag(title: string): string {
  if (/<PAGE_[A-Z_]+>/.test(title)) return extrasText(title);
  const numbered = title.replace(/&[a-z]\w*;/gi, (name) => decodeHTMLStrict(name).replace(/./gsu, entityOf));
  return `<PAGE_TITLE>${numbered.replace(/[<\t\r\n]/g, entityOf)}</PAGE_TITLE>`;
}

function toneOf({ tone = '', positive = '', negative = '', words = '' }: Cells): string {
  // pandas writes a column of whole numbers as decimals if one is missing.
  return `${tone},${positive},${negative},,,,${words.replace(/\.0+$/, '')}`;
}

/** An entry of V2Locations that mentions a whole country. */
export const countryEntry = (code: string): string => `1##${code}######0`;

/**
 * V2Locations, from the article table's two columns. `countries` has the code of every mention, and `places` only the
 * mentions that are no whole country. Each place goes where its code stands, and any other code is a whole country.
 */
function locationsOf({ countries = '', places = '' }: Cells): string {
  const codes = countries.split(';').filter(Boolean);
  const entries: string[] = [];
  let next = 0;
  // A place's name may hold `;` or `#`, so its other parts are counted from its end.
  for (const place of places ? places.split(/;(?=\d#)/) : []) {
    const parts = place.split('#');
    const turn = codes.indexOf(parts.at(-5) ?? '', next);
    for (; next < turn; next++) entries.push(countryEntry(codes[next] as string));
    if (turn >= 0) next++;
    // The table leaves out ADM2 and the offset.
    entries.push([...parts.slice(0, -3), '', ...parts.slice(-3), '0'].join('#'));
  }
  return entries.concat(codes.slice(next).map(countryEntry)).join(';');
}
