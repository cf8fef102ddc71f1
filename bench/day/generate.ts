// A generated day of the GKG. Its constants are fitted to the real segment of 2023-07-02 15:30.
import { type Day, stampOf } from '../../shared/base/days.ts';
import type { CountingRule, Ranked } from '../../shared/model/rules.ts';
import { SLOT_MS } from '../../shared/model/slots.ts';
import { type Filler, makeFillers } from './filler.ts';
import { Random, Urn } from './random.ts';
import { properName, word } from './words.ts';

export const DAY: Day = '2016-01-01';
const ROWS_A_SEGMENT = 2016;
/** Days of different seeds have their first names in common. The first names are the ones that lead a ranking. */
const COMMON_NAMES = 20_000;
const NO_FILLER: Filler = { before: Buffer.from('\t'.repeat(20)), after: Buffer.from('\t\t\t\n') };

export interface Shape {
  seed?: number;
  /** Multiplies each row's mentions and the day's distinct names. */
  crowding?: number;
  /** Leaves the columns that are not counted empty. The day's counts stay the same. */
  bare?: boolean;
}

/** The distinct names, and the top 10 by each rule with no stop list. */
export type Answer = { names: number } & Record<CountingRule, Ranked[]>;

export function topTen(counts: Map<string, number>): Ranked[] {
  const floor = Uint32Array.from(counts.values()).sort().at(-10) ?? 0;
  const leaders: Ranked[] = [];
  for (const [topic, count] of counts) if (count >= floor) leaders.push({ topic, count });
  return leaders.sort((a, b) => b.count - a.count || (a.topic < b.topic ? -1 : 1)).slice(0, 10);
}

/** `20160101001500` for slot 1 of that day. */
export function slotStamp(day: Day, slot: number): string {
  return stampOf(Date.parse(day) + slot * SLOT_MS);
}

let fillers: Filler[] | undefined;

/** Makes a day's segments in order. It counts what it writes, so it knows the right answer without reading a row. */
export class DayGenerator {
  private readonly random: Random;
  private readonly commonRandom = new Random(2);
  private readonly fillerRandom = new Random(3);
  private readonly fillers: Filler[];
  private readonly crowding: number;
  private readonly nameUrn: Urn;
  private readonly outletUrn: Urn;
  private readonly outlets: string[] = [];
  private readonly names: string[] = [];
  private readonly taken = new Set<string>();
  private readonly counts: Record<CountingRule, number[]> = { articles: [], mentions: [] };
  private slot = 0;

  constructor({ seed = 0, crowding = 1, bare = false }: Shape = {}) {
    this.random = new Random(100 + seed);
    this.crowding = crowding;
    if (!bare) fillers ??= makeFillers();
    this.fillers = bare ? [NO_FILLER] : (fillers as Filler[]);
    this.nameUrn = new Urn(this.random, 0.885, 134 * crowding);
    this.outletUrn = new Urn(this.random, 0.5, 42);
  }

  nextSegment(): Buffer {
    const stamp = slotStamp(DAY, this.slot++);
    const pieces: Buffer[] = [];
    for (let row = 0; row < ROWS_A_SEGMENT; row++) {
      const { before, after } = this.fillerRandom.pick(this.fillers);
      pieces.push(Buffer.from(`${stamp}-${row}\t${stamp}\t1\t${this.outlet()}`), before);
      pieces.push(Buffer.from(this.allNames()), after);
    }
    return Buffer.concat(pieces);
  }

  /** Every name's count in the segments made so far. */
  countsBy(rule: CountingRule): Map<string, number> {
    return new Map(this.names.map((name, id) => [name, this.counts[rule][id] as number]));
  }

  answer(): Answer {
    const [articles, mentions] = [topTen(this.countsBy('articles')), topTen(this.countsBy('mentions'))];
    return { names: this.names.length, articles, mentions };
  }

  private outlet(): string {
    const id = this.outletUrn.draw();
    this.outlets[id] ??= `${word(this.random)}${word(this.random).slice(2)}.com`;
    return this.outlets[id];
  }

  private allNames(): string {
    const { random, counts } = this;
    if (random.next() < 0.06) return '';
    const length = Math.ceil(Math.min(random.logNormal(6.9, 0.97), 106)) * this.crowding;
    const ids: number[] = [];
    const entries: string[] = [];
    for (let offset = 0; ids.length < length; ) {
      // An article comes back to a name that it has used.
      const id = ids.length > 0 && random.next() < 0.225 ? random.pick(ids) : this.drawName();
      counts.mentions[id] = (counts.mentions[id] ?? 0) + 1;
      if (!ids.includes(id)) counts.articles[id] = (counts.articles[id] ?? 0) + 1;
      ids.push(id);
      offset += 1 + random.below(500);
      entries.push(`${this.names[id]},${offset}`);
    }
    return entries.join(';');
  }

  private drawName(): number {
    const id = this.nameUrn.draw();
    while (id === this.names.length) {
      const name = properName(id < COMMON_NAMES ? this.commonRandom : this.random);
      if (!this.taken.has(name)) this.names.push(name);
      this.taken.add(name);
    }
    return id;
  }
}
