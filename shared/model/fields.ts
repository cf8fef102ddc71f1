// The one table of what is read of an article. The kernel, the headings of exports, the article table and the help all
// follow from it, so a new field of a known shape is one more entry in `CELLS`.
import * as columns from './columns.ts';

/** The GKG's columns that are ever read: where each stands in a row, and how messages name it. */
export const GKG_COLUMNS = {
  date: { index: columns.DATE, label: 'DATE' },
  names: { index: columns.NAMES, label: 'ALLNAMES' },
  outlet: { index: columns.OUTLET, label: 'outlet' },
  id: { index: columns.ID, label: 'GKGRECORDID' },
  url: { index: columns.URL, label: 'DocumentIdentifier' },
  themes: { index: columns.THEMES, label: 'V2Themes' },
  locations: { index: columns.LOCATIONS, label: 'V2Locations' },
  persons: { index: columns.PERSONS, label: 'V2Persons' },
  organizations: { index: columns.ORGANIZATIONS, label: 'V2Organizations' },
  tone: { index: columns.TONE, label: 'V2Tone' },
  extras: { index: columns.EXTRAS, label: 'Extras (title)' },
  translation: { index: columns.TRANSLATION, label: 'TranslationInfo' },
  gcam: { index: columns.GCAM, label: 'GCAM' },
};
export type GkgColumn = keyof typeof GKG_COLUMNS;

/** How a cell is cut out of its GKG column, and the Parquet type that the article table gives it. */
export const SHAPES = {
  /** The column as it stands. */
  text: 'string',
  /** `Name,offset;…` */
  list: 'string',
  /** Of `type#name#FIPS#…;…`, every code. */
  countries: 'string',
  /** Of the same column, the name of every location that is not a whole country. */
  places: 'string',
  title: 'string',
  language: 'string',
  time: 'timestamp',
  /** One of the column's numbers, which have commas between them. */
  decimal: 'double',
  whole: 'integer',
  /** A hash of the title, the names or the URL. */
  story: 'long',
} as const;
export type Shape = keyof typeof SHAPES;

export interface CellKind {
  shape: Shape;
  from: readonly GkgColumn[];
  /** Its place among the article table's columns, from 0. */
  place: number;
  /** The name that `--field` gives it, and the word for one of its topics. */
  field?: readonly [name: string, noun: string];
  /** About how many bytes it has in a real row. A condition tests the smallest cells first. */
  bytes: number;
  /** Which of the column's numbers it is, from 0. */
  item?: number;
}

/** An article's cells, under the names that the article table gives them. */
const KINDS = {
  names: { shape: 'list', from: ['names'], place: 6, field: ['names', 'name'], bytes: 220 },
  persons: { shape: 'list', from: ['persons'], place: 7, field: ['persons', 'person'], bytes: 110 },
  organizations: {
    shape: 'list',
    from: ['organizations'],
    place: 8,
    field: ['organizations', 'organization'],
    bytes: 120,
  },
  themes: { shape: 'list', from: ['themes'], place: 9, field: ['themes', 'theme'], bytes: 1100 },
  countries: { shape: 'countries', from: ['locations'], place: 10, field: ['countries', 'country'], bytes: 20 },
  outlet: { shape: 'text', from: ['outlet'], place: 2, field: ['outlets', 'outlet'], bytes: 15 },
  places: { shape: 'places', from: ['locations'], place: 11, field: ['places', 'place'], bytes: 300 },
  language: { shape: 'language', from: ['translation'], place: 15, field: ['languages', 'language'], bytes: 3 },
  id: { shape: 'text', from: ['id'], place: 0, bytes: 20 },
  time: { shape: 'time', from: ['date'], place: 1, bytes: 8 },
  url: { shape: 'text', from: ['url'], place: 3, bytes: 110 },
  title: { shape: 'title', from: ['extras'], place: 4, bytes: 70 },
  tone: { shape: 'decimal', from: ['tone'], item: 0, place: 5, bytes: 1 },
  positive: { shape: 'decimal', from: ['tone'], item: 1, place: 12, bytes: 1 },
  negative: { shape: 'decimal', from: ['tone'], item: 2, place: 13, bytes: 1 },
  words: { shape: 'whole', from: ['tone'], item: 6, place: 14, bytes: 1 },
  story: { shape: 'story', from: ['extras', 'names', 'url'], place: 16, bytes: 8 },
} as const satisfies Record<string, CellKind>;

export type Cell = keyof typeof KINDS;
export const CELLS: Record<Cell, CellKind> = KINDS;
const ALL_CELLS = Object.keys(KINDS) as Cell[];

/** 1 is the first article table, and 2 has further columns. */
export type TableFormat = 1 | 2;
const FIRST_TABLE_COLUMNS = 11;

export function tableColumns(format: TableFormat): Cell[] {
  const all = ALL_CELLS.toSorted((a, b) => CELLS[a].place - CELLS[b].place);
  return format === 1 ? all.slice(0, FIRST_TABLE_COLUMNS) : all;
}

/** Whether the article table may hold a null there. */
export const isOptional = (cell: Cell): boolean => ['title', 'decimal', 'whole'].includes(CELLS[cell].shape);

/** What `--field` counts. `labels` has no cell: a row's topics are the labels whose queries it passes. */
export type Field = Extract<(typeof KINDS)[Cell], { field: unknown }>['field'][0] | 'labels';
export const FIELDS = [...ALL_CELLS.flatMap((cell) => CELLS[cell].field?.[0] ?? []), 'labels'] as Field[];

export const cellOfField = (field: Field): Cell | undefined =>
  ALL_CELLS.find((cell) => CELLS[cell].field?.[0] === field);

/** The word for one of a field's topics, such as `country`. */
export function nounOf(field: Field): string {
  const cell = cellOfField(field);
  return cell ? (CELLS[cell].field?.[1] as string) : 'label';
}

/** The cells that a mean can be taken of, beside GCAM's keys. */
export const NUMBERS = ALL_CELLS.filter((cell) => CELLS[cell].item !== undefined);

/** A count such as `c6.4`, or a value such as `v10.1`. The article table has none of them. */
export type GcamKey = `${'c' | 'v'}${number}.${number}`;
export const isGcamKey = (name: string): name is GcamKey => /^[cv]\d{1,4}\.\d{1,5}$/.test(name);
/** Different keys in one question, or in one listing. */
export const MAX_GCAM_KEYS = 40;

/** Anything that can be read of an article. */
export type Readable = Cell | GcamKey;

export const gkgColumnsOf = (name: Readable): readonly GkgColumn[] => (isGcamKey(name) ? ['gcam'] : CELLS[name].from);
