// Tells the kernel a question: which cells to keep, which rows pass, and what their topics are.
import { checkLimit } from '../base/errors.ts';
import { keyOfText } from '../base/names.ts';
import type { ColumnUse } from '../model/column-names.ts';
import { type Condition, watchedTerms } from '../model/condition.ts';
import { COUNTRY_NAMES } from '../model/countries.ts';
import {
  CELLS,
  type Cell,
  cellOfField,
  type GcamKey,
  GKG_COLUMNS,
  gkgColumnsOf,
  isGcamKey,
  MAX_GCAM_KEYS,
  type Readable,
  type Shape,
} from '../model/fields.ts';
import { parseQuery } from '../model/query.ts';
import {
  type Alias,
  columnsNeeded,
  columnsSearched,
  fieldsOf,
  filterConditions,
  isFiltered,
  PLAIN,
  type Question,
  readsOf,
} from '../model/question.ts';
import type { Kernel } from './kernel.ts';
import * as layout from './memory-map.ts';
import { costOf, Words } from './words.ts';

const SHAPE_CODES: Record<Shape, number> = {
  list: layout.LIST,
  countries: layout.COUNTRIES,
  places: layout.PLACES,
  text: layout.TEXT,
  title: layout.TITLE,
  language: layout.LANGUAGE,
  time: layout.TIME,
  decimal: layout.DECIMAL,
  whole: layout.WHOLE,
  story: layout.STORY,
};
/** A story is worked out from these, unless the article table has it. */
const OF_A_STORY = ['title', 'names', 'url'] as const;

const OFFICES = 'President Minister Chancellor Premier Secretary Senator Speaker Governor Mayor'.split(' ');

/** GDELT writes other characters by number. `kernel/title.ts` has the layout. */
const TITLE_TEXTS = {
  '<PAGE_TITLE>': '',
  '</PAGE_TITLE>': '',
  '&amp;': '&',
  '&lt;': '<',
  '&gt;': '>',
  '&quot;': '"',
  '&apos;': "'",
  '&nbsp;': '\xa0',
};
const HAS_TITLE: Condition = {
  kind: 'text',
  cells: ['title'],
  text: '',
  start: 'entry',
  end: 'entry',
  matching: 'filter',
};

/** What a scanner does beside what its question needs. */
export interface Extras {
  /** Further cells for the journal to keep. */
  columns?: readonly Readable[];
  /** The journal also keeps the rows that do not pass. */
  allRows?: boolean;
  /** The rows are listed and not counted, so the question's field is read only if some topics are `sought`. */
  lists?: boolean;
  /** No ranking will ask in how many outlets a topic stands, so they are not read for that. */
  skipsOutlets?: boolean;
  /** Topics, spelled as they are published, that `Batch.sought` looks for. A pair has a tab between its sides. */
  sought?: readonly string[];
  /** A store's question. A row must pass its filters and its query too. */
  within?: Question;
  /** Milliseconds since 1970. A row that is not dated later is as good as never read. */
  after?: number;
  /** In place of the question's own, for a caller that does not hold them all at once. */
  aliases?: Iterable<Alias>;
  /** Stands for the question and all of the above. A scanner that was last asked under this key is left as it is. */
  key?: string;
}

/** A part of the question of which `Rows` says whether any row matched it. */
export type Watched = { condition: Condition } & ({ filter: string } | { gcamKey: GcamKey } | { term: number });

/** What the kernel has been told, as those who feed it and take its rows need to know it. */
export interface Asked {
  question: Question;
  /** What the journal keeps of a row. The kernel knows a cell by its place here. */
  cells: Readable[];
  /** The same, without those that serve only to work out the story. */
  read: Readable[];
  /** The cell that is counted, if it is worth a warning that it is empty in every row. */
  counted?: Cell;
  use: ColumnUse;
  allRows: boolean;
  /** Only some rows pass. */
  filtered: boolean;
  watched: Watched[];
}

export function tellQuestion(kernel: Kernel, memory: Buffer, question: Question, extras: Extras): Asked {
  const { columns = [], allRows = false, lists = false, sought = [], after } = extras;
  // Of a store's question, only the condition matters here.
  const within: Question = { ...(extras.within ?? PLAIN), labels: undefined, means: undefined };
  const hasTopics = !lists || sought.length > 0;
  const fieldCells = hasTopics ? fieldsOf(question).map(cellOfField) : [];
  const read = [
    ...new Set<Readable>([
      ...readsOf(question, hasTopics).keys(),
      ...readsOf(within, false).keys(),
      ...columns,
      ...(lists || extras.skipsOutlets ? [] : ['outlet' as const]),
      ...(after === undefined ? [] : ['time' as const]),
    ]),
  ];
  checkLimit(read.filter(isGcamKey).length, MAX_GCAM_KEYS, 'GCAM keys');
  const isText = (name: Readable): boolean => shapeOf(name) <= layout.LANGUAGE;
  const cells = [...new Set([...read, ...(read.includes('story') ? OF_A_STORY : [])])].sort(
    (a, b) => Number(isText(b)) - Number(isText(a)) || costOf(a) - costOf(b),
  );
  const placeOf = (name: Readable): number => cells.indexOf(name);
  const words = new Words(kernel, memory, cells);

  describeCells(memory, words, cells, lists ? fieldCells : [...fieldCells, 'outlet']);
  kernel.wantCells(cells.length);
  kernel.nameCells(placeOf('names'), placeOf('persons'), placeOf('title'), placeOf('url'));
  const counted = lists || fieldCells[0] === 'language' ? undefined : fieldCells[0];
  kernel.watchColumn(columnOf(counted ?? 'time'));
  const [first = layout.NO_CELL, second = layout.NO_CELL] = fieldCells.map((cell) =>
    cell ? placeOf(cell) : layout.LABELS,
  );
  kernel.askTopics(first, second);
  const means = (question.means ?? []).map(placeOf);
  memory.set(means, layout.MEAN_CELLS);
  kernel.askMeasures(extras.skipsOutlets ? layout.NO_CELL : placeOf('outlet'), means.length);

  // Spelling 0 is the question's, and spelling 1 serves the `--with` of the store's question.
  const merges = [question, within].map(({ mergeTitles }) => Number(mergeTitles));
  if (merges.includes(1)) for (const office of OFFICES) words.word(layout.OFFICE, office);
  const hasAliases = [
    addAliases(words, 0, extras.aliases ?? question.aliases, fieldCells.includes('countries')),
    addAliases(words, 1, within.with.length > 0 ? within.aliases : [], false),
  ];
  const bitsOf = ([own, stored]: (number | boolean)[]): number => Number(own) | (Number(stored) << 1);
  kernel.askSpelling(bitsOf(merges), bitsOf(hasAliases));
  for (const [place, topic] of sought.entries()) words.word(layout.SOUGHT, keyOfText(topic), place);
  words.labels((question.labels ?? []).map(({ name, query }) => ({ name, condition: parseQuery(query) })));

  const roots = [question, within].flatMap((asked, spelling) =>
    isFiltered(asked) ? words.node(conditionOf(asked), { spelling }) : [],
  );
  const root =
    roots.length > 1 ? words.numbers([layout.ALL_OF, 0, roots.length, words.numbers(roots), 0, 0]) : roots[0];
  const watched = watchedIn(question, read.filter(isGcamKey));
  const nodes = words.numbers(watched.map(({ condition }) => words.node(condition)));
  const always = watched.filter((part) => !('term' in part)).length;
  const time = after === undefined ? layout.NO_CELL : placeOf('time');
  kernel.askCondition(root ?? 0, nodes, watched.length, always, time, after ?? 0, allRows);
  words.finish();

  const use = {
    needs: { ...columnsNeeded(within, false), ...columnsNeeded(question, hasTopics) },
    searches: { ...columnsSearched(within), ...columnsSearched(question) },
    wants: [...new Set(columns.flatMap(gkgColumnsOf))],
  };
  return { question, cells, read, counted, use, allRows, filtered: roots.length > 0, watched };
}

function shapeOf(name: Readable): number {
  if (isGcamKey(name)) return name.startsWith('c') ? layout.GCAM_COUNT : layout.GCAM_VALUE;
  return SHAPE_CODES[CELLS[name].shape];
}

const columnOf = (name: Readable): number => GKG_COLUMNS[gkgColumnsOf(name)[0] ?? 'date'].index;

function describeCells(memory: Buffer, words: Words, cells: Readable[], counted: (Readable | undefined)[]): void {
  for (const [place, name] of cells.entries()) {
    const at = layout.CELL_KINDS + place * layout.CELL_BYTES;
    const item = isGcamKey(name) ? 0 : (CELLS[name].item ?? 0);
    memory.set([shapeOf(name), columnOf(name), item, Number(counted.includes(name))], at);
    const mark = isGcamKey(name) ? `,${name}:` : 'srclc:';
    memory.writeUInt32LE(mark.length, memory.writeUInt32LE(words.text(mark), at + layout.AT_MARK));
  }
  Object.entries(TITLE_TEXTS).forEach(([text, character], index) => {
    memory.set([text.length, character.charCodeAt(0), ...Buffer.from(text)], layout.TITLE_TEXTS + 16 * index);
  });
}

function conditionOf(question: Question): Condition {
  const filters = filterConditions(question).map(({ condition }) => condition);
  return { kind: 'and', of: question.query ? [...filters, parseQuery(question.query)] : filters };
}

/** A query's terms come last, since they are watched only until a row passes. */
function watchedIn(question: Question, gcamKeys: GcamKey[]): Watched[] {
  // A count that is absent is 0, and a value that is absent is no number.
  const isThere = (key: GcamKey): Condition => ({
    kind: 'number',
    number: key,
    absolute: true,
    is: '>',
    bound: key.startsWith('c') ? 0 : -1,
  });
  return [
    ...filterConditions(question),
    ...(question.headline.length > 0 ? [{ filter: 'title', condition: HAS_TITLE }] : []),
    ...gcamKeys.map((gcamKey) => ({ gcamKey, condition: isThere(gcamKey) })),
    ...(question.query ? watchedTerms(parseQuery(question.query)) : []).map((condition, term) => ({ term, condition })),
  ];
}

/** Returns whether there is any. A country counts under its English name, and an alias may give that or its code. */
function addAliases(words: Words, spelling: number, aliases: Iterable<Alias>, withCountries: boolean): boolean {
  const countries = withCountries ? COUNTRY_NAMES : new Map<string, string>();
  const spellings = new Set([...countries].flat());
  const targets = new Map<string, string>();
  let any = false;
  for (const [text, target] of aliases) {
    if (spellings.has(text)) targets.set(text, target);
    words.alias(layout.ALIAS + spelling, keyOfText(text), keyOfText(target));
    any = true;
  }
  for (const [code, name] of countries) words.country(code, keyOfText(targets.get(name) ?? targets.get(code) ?? name));
  return any || withCountries;
}
