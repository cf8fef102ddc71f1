// Groups one day's rows into stories. The kernel has given each row its `story`, so this works on numbers, and takes the
// text of a row only when a story is to be told by it.

import { ascending } from '../base/lists.ts';
import type { NumberName } from '../model/public-types.ts';
import { type Column, type Part, type Values, valuesOf } from './parts.ts';

/** What a search must read of every row for its stories, and what of a few. */
export const STORY_COLUMNS = { columns: ['story', 'time', 'outlet'], deferred: ['title', 'url', 'names'] } as const;
const NAMES_SHOWN = 5;

/** A story among some rows. The rows are numbered through the day's parts. */
export interface Group {
  rows: number[];
  outlets: number;
  /** Of its first article. */
  time: number;
}

/** A story, by the text of its first article. One with no title has its commonest `names`. */
export interface Told extends Group {
  story: string;
  title: string | null;
  outlet: string;
  url: string;
  names?: string[];
}

const biggerFirst = (a: Group, b: Group): number =>
  b.outlets - a.outlets || b.rows.length - a.rows.length || a.time - b.time;

export class DayStories {
  readonly #ids: BigInt64Array;
  readonly #times: Float64Array;
  /** For each row, the first that was read of its story. */
  readonly #leaders: Int32Array;
  readonly #columns = new Map<Column, unknown>();

  constructor(private readonly parts: readonly Part[]) {
    this.#ids = this.#joined('story', BigInt64Array);
    this.#times = this.numbers('time');
    this.#leaders = leadersOf(this.#ids);
  }

  /** A column for all the day's rows. */
  numbers(name: 'time' | NumberName): Float64Array {
    return this.#joined(name, Float64Array);
  }

  lists<Name extends 'outlet' | 'url' | 'sought'>(name: Name): Values[Name] {
    if (!this.#columns.has(name)) {
      const columns = this.parts.map((part) => valuesOf(part, [name])[name]);
      this.#columns.set(name, ([] as unknown[]).concat(...columns));
    }
    return this.#columns.get(name) as Values[Name];
  }

  /** How many stories these rows have, or all the day's, and the `limit` biggest, with any that tie with the last of those. */
  among(limit: number, rows?: readonly number[]): { count: number; groups: Group[] } {
    const [leaders, times, outlets] = [this.#leaders, this.#times, this.lists('outlet')];
    const { stories, copied, articles, rowsOf } = chained(leaders, rows);
    const groupOf = (leader: number): Group => {
      const own = rowsOf(leader);
      const time = own.reduce((least, row) => Math.min(least, times[row] as number), Number.POSITIVE_INFINITY);
      return { rows: own, outlets: new Set(own.map((row) => outlets[row])).size, time };
    };
    let candidates = copied.length < limit ? stories : copied;
    if (candidates.length > limit) {
      // A story has no more outlets than articles, so the stories with most articles set a floor for the others.
      const first = candidates.sort((a, b) => (articles[b] as number) - (articles[a] as number)).slice(0, limit);
      const floor = first.reduce((least, leader) => Math.min(least, groupOf(leader).outlets), Number.POSITIVE_INFINITY);
      candidates = candidates.filter((leader) => (articles[leader] as number) >= floor);
    }
    const groups = candidates.map(groupOf);
    const last = groups.sort(biggerFirst)[limit - 1];
    return { count: stories.length, groups: last ? groups.filter((group) => biggerFirst(group, last) <= 0) : groups };
  }

  /** Each list in its final order. The lists are told together, so that a page of the table is unpacked only once. */
  tell(lists: readonly Group[][]): Told[][] {
    const outlets = this.lists('outlet');
    const earliest = ({ rows, time }: Group): number[] => rows.filter((row) => this.#times[row] === time);
    const texts = this.#textsOf(['url', 'title'], lists.flat().flatMap(earliest));
    const told = lists.map((groups) =>
      groups.map((group): Told => {
        const copies = earliest(group).map((row) => {
          const [url = '', title = ''] = texts.get(row) ?? [];
          return { title: title.trim() || null, outlet: outlets[row] as string, url };
        });
        const story = String(this.#ids[group.rows[0] as number]);
        return { ...group, story, ...(copies.sort(byText)[0] as Copy) };
      }),
    );
    const untitled = told.flat().filter(({ title }) => title === null);
    const names = this.#textsOf(
      ['names'],
      untitled.flatMap(({ rows }) => rows),
    );
    for (const story of untitled) story.names = commonest(story.rows.flatMap((row) => names.get(row) ?? []));
    return told.map((stories) => stories.sort((a, b) => biggerFirst(a, b) || byText(a, b)));
  }

  /** The parts with only each story's first article: the earliest, and of those the first by URL. */
  *firsts(columns: readonly Column[]): Generator<Part> {
    const [leaders, times, urls] = [this.#leaders, this.#times, this.lists('url')];
    const firsts = leaders.slice();
    for (let row = 0; row < leaders.length; row++) {
      const first = firsts[leaders[row] as number] as number;
      const order = (times[row] as number) - (times[first] as number) || ascending(urls[row] ?? '', urls[first] ?? '');
      if (order < 0) firsts[leaders[row] as number] = row;
    }
    for (const [part, rows] of this.#inParts((row) => firsts[leaders[row] as number] === row)) {
      yield { ...part, count: rows.length, values: valuesOf(part, columns, rows), more: undefined };
    }
  }

  #joined<Joined extends Float64Array | BigInt64Array>(name: Column, Type: new (length: number) => Joined): Joined {
    const all = new Type(this.parts.reduce((sum, { count }) => sum + count, 0));
    let at = 0;
    for (const part of this.parts) {
      all.set(valuesOf(part, [name])[name] as never, at);
      at += part.count;
    }
    return all;
  }

  /** Each part, the places in it of the wanted rows, and the number of its first row. */
  *#inParts(isWanted: (row: number) => boolean): Generator<[Part, number[], number]> {
    let start = 0;
    for (const part of this.parts) {
      const rows: number[] = [];
      for (let row = 0; row < part.count; row++) if (isWanted(start + row)) rows.push(row);
      yield [part, rows, start];
      start += part.count;
    }
  }

  #textsOf(names: readonly ('url' | 'title' | 'names')[], wanted: readonly number[]): Map<number, string[]> {
    const isWanted = new Uint8Array(this.#leaders.length);
    for (const row of wanted) isWanted[row] = 1;
    const texts = new Map<number, string[]>();
    for (const [part, rows, start] of wanted.length > 0 ? this.#inParts((row) => isWanted[row] === 1) : []) {
      if (rows.length === 0) continue;
      const values = valuesOf(part, names, rows);
      const textsAt = (place: number): string[] => names.map((name) => values[name][place] as string);
      for (const [place, row] of rows.entries()) texts.set(start + row, textsAt(place));
    }
    return texts;
  }
}

type Copy = Pick<Told, 'url' | 'outlet' | 'title'>;

/** Settles every tie, so that no choice depends on the order of the rows. */
const byText = (a: Copy, b: Copy): number =>
  ascending(a.url, b.url) || ascending(a.outlet, b.outlet) || ascending(a.title ?? '', b.title ?? '');

/** A Map of BigInts would take longer than all the rest, so this is a small hash table. The ids are hashes already. */
function leadersOf(ids: BigInt64Array): Int32Array {
  const halves = new Int32Array(ids.buffer);
  const slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * ids.length + 1))).fill(-1);
  const leaders = new Int32Array(ids.length);
  for (let row = 0; row < ids.length; row++) {
    const low = halves[2 * row] as number;
    const high = halves[2 * row + 1] as number;
    for (let slot = (low ^ high) & (slots.length - 1); ; slot = (slot + 1) & (slots.length - 1)) {
      if (slots[slot] === -1) slots[slot] = row;
      const leader = slots[slot] as number;
      leaders[row] = leader;
      if (halves[2 * leader] === low && halves[2 * leader + 1] === high) break;
    }
  }
  return leaders;
}

/** Links each of some rows to the one before it in its story. A story goes by its leader. `copied` have several rows. */
function chained(leaders: Int32Array, rows?: readonly number[]) {
  const column = (): Int32Array => new Int32Array(leaders.length);
  const [articles, newest, before] = [column(), column(), column()];
  const [stories, copied]: [number[], number[]] = [[], []];
  for (let place = 0; place < (rows ?? leaders).length; place++) {
    const row = rows ? (rows[place] as number) : place;
    const leader = leaders[row] as number;
    const count = ++(articles[leader] as number);
    if (count <= 2) (count === 1 ? stories : copied).push(leader);
    before[row] = newest[leader] as number;
    newest[leader] = row;
  }
  const rowsOf = (leader: number): number[] => {
    const own = [newest[leader] as number];
    while (own.length < (articles[leader] as number)) own.push(before[own.at(-1) as number] as number);
    return own;
  };
  return { stories, copied, articles, rowsOf };
}

/** Of lists with `;` between their entries. */
function commonest(lists: readonly string[]): string[] {
  const mentions = new Map<string, number>();
  for (const name of lists.join(';').split(';')) if (name) mentions.set(name, (mentions.get(name) ?? 0) + 1);
  const ranked = [...mentions].sort(([a, inA], [b, inB]) => inB - inA || ascending(a, b));
  return ranked.slice(0, NAMES_SHOWN).map(([name]) => name);
}
