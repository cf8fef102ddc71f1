// A generated day of the GKG. Its constants are fitted to the real segment of 2023-07-02 15:30.
import { type Day, stampOf } from '../../shared/base/days.ts';
import type { CountingRule, Ranked } from '../../shared/model/rules.ts';
import { SLOT_MS } from '../../shared/model/slots.ts';
import { type Filler, makeFillers } from './filler.ts';
import { Random, Urn } from './random.ts';
import { commonWords, properName, times, word } from './words.ts';

export const DAY: Day = '2016-01-01';
const ROWS_A_SEGMENT = 2016;
/** Days of different seeds have their first names in common. The first names are the ones that lead a ranking. */
const COMMON_NAMES = 20_000;
/** Of every ten names, the first four are also persons, and the next three organizations. */
const isPerson = (id: number): boolean => id % 10 < 4;
const isOrganization = (id: number): boolean => id % 10 >= 4 && id % 10 < 7;
/** How many of the latest stories another outlet may run again. */
const RECENT_STORIES = 300;

export interface Shape {
  seed?: number;
  /** Multiplies each row's mentions and the day's distinct names. */
  crowding?: number;
  /** Leaves empty the columns that the plain job does not read. Its counts stay the same. */
  bare?: boolean;
}

/** The distinct names, and the top 10 by each rule with no stop list. */
export type Answer = { names: number } & Record<CountingRule, Ranked[]>;

export function leaders(counts: Map<string, number>, top = 10): Ranked[] {
  const floor = Uint32Array.from(counts.values()).sort().at(-top) ?? 0;
  const high: Ranked[] = [];
  for (const [topic, count] of counts) if (count >= floor) high.push({ topic, count });
  return high.sort((a, b) => b.count - a.count || (a.topic < b.topic ? -1 : 1)).slice(0, top);
}

/** `20160101001500` for slot 1 of that day. */
export function slotStamp(day: Day, slot: number): string {
  return stampOf(Date.parse(day) + slot * SLOT_MS);
}

interface Mention {
  id: number;
  offset: number;
}

/** What the copies of an article have in common. */
interface Story {
  title: string;
  /** Column 16. */
  tone: string;
}

/** As GDELT's are, the numbers are shares of the article's words, so that some values recur. */
function toneOf(random: Random, words: number): string {
  const tokens = words + 1 + random.below(words / 10);
  const share = (median: number, spread: number): number =>
    (100 * Math.round((words * Math.min(random.logNormal(median, spread), 30)) / 100)) / tokens;
  const [positive, negative] = [share(2.45, 0.62), share(2.7, 0.8)];
  const shares = [positive - negative, positive, negative, positive + negative, share(22, 0.15), share(0.3, 1)];
  return [...shares.map((value) => Number(value.toPrecision(15))), words].join(',');
}

let fillers: Filler[] | undefined;

/** Makes a day's segments in order. It counts what it writes, so it knows the right answer without reading a row. */
export class DayGenerator {
  private readonly random: Random;
  private readonly commonRandom = new Random(2);
  private readonly fillerRandom = new Random(3);
  private readonly fillers: Filler[] | undefined;
  private readonly crowding: number;
  private readonly nameUrn: Urn;
  private readonly outletUrn: Urn;
  private readonly outlets: string[] = [];
  private readonly names: string[] = [];
  private readonly taken = new Set<string>();
  private readonly counts: Record<CountingRule, number[]> = { articles: [], mentions: [] };
  private readonly stories: Story[] = [];
  private slot = 0;

  constructor({ seed = 0, crowding = 1, bare = false }: Shape = {}) {
    this.random = new Random(100 + seed);
    this.crowding = crowding;
    if (!bare) fillers ??= makeFillers();
    this.fillers = bare ? undefined : fillers;
    this.nameUrn = new Urn(this.random, 0.885, 134 * crowding);
    this.outletUrn = new Urn(this.random, 0.5, 42);
  }

  nextSegment(): Buffer {
    const stamp = slotStamp(DAY, this.slot++);
    const pieces: Buffer[] = [];
    for (let row = 0; row < ROWS_A_SEGMENT; row++) {
      const [outlet, mentions] = [this.outlet(), this.mentions()];
      pieces.push(Buffer.from(`${stamp}-${row}\t${stamp}\t1\t${outlet}\t`));
      if (this.fillers) pieces.push(...this.restOfRow(this.fillerRandom.pick(this.fillers), outlet, mentions));
      else pieces.push(Buffer.from(`${'\t'.repeat(19)}${this.listOf(mentions)}\t\t\t\n`));
    }
    return Buffer.concat(pieces);
  }

  /** Every name's count in the segments made so far. */
  countsBy(rule: CountingRule): Map<string, number> {
    return new Map(this.names.map((name, id) => [name, this.counts[rule][id] as number]));
  }

  answer(): Answer {
    const [articles, mentions] = [leaders(this.countsBy('articles')), leaders(this.countsBy('mentions'))];
    return { names: this.names.length, articles, mentions };
  }

  /** The persons or the organizations of the segments made so far, in the order of their first mention. */
  namesOf(kind: 'persons' | 'organizations'): string[] {
    return this.names.filter((_, id) => (kind === 'persons' ? isPerson : isOrganization)(id));
  }

  /** A row from its URL on. */
  private restOfRow({ early, middle, late, words }: Filler, outlet: string, mentions: Mention[]): Buffer[] {
    const random = this.fillerRandom;
    const [persons, organizations] = [isPerson, isOrganization].map((is) => mentions.filter(({ id }) => is(id))) as [
      Mention[],
      Mention[],
    ];
    const namesOf = (some: Mention[]): string[] => [...new Set(some.map(({ id }) => this.names[id] as string))];
    const columns = (some: Mention[]): string => `${namesOf(some).join(';').toLowerCase()}\t${this.listOf(some)}`;
    const { title, tone } = this.story(words);
    const url = `https://www.${outlet}/${commonWords(random, 1)}/${title.toLowerCase().split(' ', 11).join('-')}-${random.below(1e8)}.html`;
    return [
      Buffer.from(url),
      early,
      Buffer.from(`${columns(persons)}\t${columns(organizations)}\t${tone}`),
      middle,
      Buffer.from(this.listOf(mentions)),
      late,
      Buffer.from(`<PAGE_TITLE>${title}${random.next() < 0.09 ? ' &#x2013; News' : ''}</PAGE_TITLE>\n`),
    ];
  }

  /** One article in seven is a copy of a recent one. */
  private story(words: number): Story {
    const { fillerRandom: random, stories } = this;
    if (stories.length > 0 && random.next() < 0.145) return random.pick(stories);
    const inCapitals = random.next() < 0.47;
    const title = times(3 + random.below(15), (at) => {
      const text = commonWords(random, 1);
      return at === 0 || inCapitals || random.next() < 0.15 ? text.charAt(0).toUpperCase() + text.slice(1) : text;
    });
    stories.push({ title: title.join(' '), tone: toneOf(random, words) });
    if (stories.length > RECENT_STORIES) stories.shift();
    return stories.at(-1) as Story;
  }

  private listOf(mentions: Mention[]): string {
    return mentions.map(({ id, offset }) => `${this.names[id]},${offset}`).join(';');
  }

  private outlet(): string {
    const id = this.outletUrn.draw();
    this.outlets[id] ??= `${word(this.random)}${word(this.random).slice(2)}.com`;
    return this.outlets[id];
  }

  private mentions(): Mention[] {
    const { random, counts } = this;
    if (random.next() < 0.06) return [];
    const length = Math.ceil(Math.min(random.logNormal(6.9, 0.97), 106)) * this.crowding;
    const ids: number[] = [];
    const mentions: Mention[] = [];
    for (let offset = 0; ids.length < length; ) {
      // An article comes back to a name that it has used.
      const id = ids.length > 0 && random.next() < 0.225 ? random.pick(ids) : this.drawName();
      counts.mentions[id] = (counts.mentions[id] ?? 0) + 1;
      if (!ids.includes(id)) counts.articles[id] = (counts.articles[id] ?? 0) + 1;
      ids.push(id);
      offset += 1 + random.below(500);
      mentions.push({ id, offset });
    }
    return mentions;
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
