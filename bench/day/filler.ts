// The columns that are drawn from a pool of articles. Each has the real one's mean length and share of empty values,
// and about its redundancy, since that decides how fast a zip inflates and how small the article table is.
import { gcamDrawer } from './gcam.ts';
import { locationDrawer } from './places.ts';
import { Random } from './random.ts';
import { commonWords, times } from './words.ts';

/** Each piece has the tabs around it. */
export interface Filler {
  /** Columns 6 to 11, which hold the themes and the places. */
  early: Buffer;
  /** Columns 17 to 23, which hold GCAM. */
  middle: Buffer;
  /** Columns 25 and 26, and 27 up to the title. */
  late: Buffer;
  /** The article's length. */
  words: number;
}

const THEMES = 2100;
/** One in this many themes begins with `ENV_`, which gives the real 6% of articles. */
const ENV_EVERY = 195;
/** Far more than deflate's window or a processor's caches hold. */
const ARTICLES = 4000;

export function makeFillers(): Filler[] {
  const random = new Random(1);
  const text = (length: number, gap = ' '): string => commonWords(random, length, gap);
  const family = (rank: number): string =>
    rank % ENV_EVERY === ENV_EVERY - 1 ? 'ENV' : random.pick(['TAX', 'EPU', 'WB_267']);
  const themes = times(THEMES, (rank) => `${family(rank)}_${text(2, '_').toUpperCase()}`);
  const [locations, gcam] = [locationDrawer(new Random(4)), gcamDrawer(new Random(5))];

  return times(ARTICLES, () => {
    const length = Math.round(Math.min(random.logNormal(370, 0.95), 12_000));
    const offset = (): number => random.below(length * 6);
    /** A list that grows with the article, or an empty one. */
    const list = (emptyShare: number, usual: number, make: () => string): string[] =>
      random.next() < emptyShare ? [] : times(Math.ceil(usual * (length / 370) ** 0.7 * 2 * random.next()), make);
    /** A list's two columns: each item once, then each mention with its offset. */
    const pair = (items: string[], mentions: number, gap = ','): string[] => [
      items.join(';'),
      times(Math.round(items.length * mentions), () => `${random.pick(items)}${gap}${offset()}`).join(';'),
    ];
    const url = (): string => `https://www.${text(1)}.com/${text(2, '/')}/${text(8, '-')}-${random.below(1e8)}.html`;
    const place = locations();
    const early = [
      ...pair(
        list(0.85, 4, () => `KILL#${random.below(99)}##${place()}`),
        1,
        '#',
      ),
      ...pair(
        list(0.1, 24, () => random.pickCommon(themes, 12)),
        1.6,
      ),
      ...pair(list(0.21, 4.3, place), 2.1, '#'),
    ];
    const middle = [
      list(0.61, 2, () => `1#0#0#${1990 + random.below(35)}#${offset()}`).join(';'),
      gcam(length),
      list(0.15, 0.1, url).join(';'),
      list(0.93, 1.5, url).join(';'),
      list(0.97, 0.1, url).join(';'),
      list(0.48, 1.5, () => `https://youtube.com/channel/${text(2, '')}`).join(';'),
      list(0.8, 1.5, () => `${offset()}|${random.below(99)}||${text(11)} "${text(1)}\\`).join('#'),
    ];
    const late = [
      list(0.23, 4, () => `${random.below(99)},${text(2)},${offset()};`).join(''),
      '',
      `<PAGE_LINKS>${list(0.3, 2, url).join(';')}</PAGE_LINKS>`,
    ];
    return {
      early: Buffer.from(`\t${early.join('\t')}\t`),
      middle: Buffer.from(`\t${middle.join('\t')}\t`),
      late: Buffer.from(`\t${late.join('\t')}`),
      words: length,
    };
  });
}
