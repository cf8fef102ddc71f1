// The GCAM column, with the real dictionaries' keys in GDELT's order.
import type { Random } from './random.ts';
import { times } from './words.ts';

/** Each dictionary's keys, and how many of them a row has on average. Measured on the real segment. */
const DICTIONARIES: Record<string, [keys: number, inARow: number]> = {
  c1: [4, 0.7],
  c2: [228, 161.4],
  c3: [4, 2.1],
  c4: [28, 4.3],
  c5: [62, 45.4],
  c6: [6, 4.5],
  c7: [2, 1.9],
  c8: [43, 19.2],
  c9: [1035, 391.6],
  c12: [14, 10.5],
  c13: [14, 2.8],
  c14: [11, 9.5],
  c15: [277, 32.4],
  c16: [168, 116.5],
  c17: [44, 39.2],
  c18: [257, 9],
  c25: [11, 3.2],
  c35: [33, 15.2],
  c39: [41, 17.5],
  c40: [8, 2.3],
  c41: [1, 0.9],
  c42: [1, 0.99],
  v10: [2, 2],
  v11: [1, 1],
  v19: [9, 9],
  v20: [16, 12],
  v21: [1, 1],
  v26: [1, 0.95],
  v42: [10, 10],
};
/** How much a dictionary's keys differ in how often they occur, as the spread of a log-normal law. */
const SPREAD = 1.7;
const USUAL_WORDS = 385;

const chanceOf = (perWord: number, words: number): number => 1 - Math.exp(-perWord * words);

/** How often each of a dictionary's keys occurs, scaled so that an article of usual length has `inARow` of them. */
function ratesOf(random: Random, keys: number, inARow: number): number[] {
  const rates = times(keys, () => random.logNormal(1, SPREAD));
  const present = (scale: number): number => rates.reduce((sum, rate) => sum + chanceOf(rate * scale, USUAL_WORDS), 0);
  let scale = 1e-6;
  while (scale < 1 && present(scale) < inARow) scale *= 1.02;
  return rates.map((rate) => rate * scale);
}

/** Gives a function that draws the column for an article of so many words. */
export function gcamDrawer(random: Random): (words: number) => string {
  const keys = Object.entries(DICTIONARIES)
    .flatMap(([dictionary, [size, inARow]]) =>
      ratesOf(random, size, inARow).map((perWord, index) => ({ key: `${dictionary}.${index + 1}`, perWord })),
    )
    .sort((a, b) => (a.key < b.key ? -1 : 1));
  const count = (perWord: number, words: number): number =>
    Math.ceil(Math.min(perWord, 0.1) * words * (0.9 + 0.2 * random.next()));
  const score = (): string => (random.next() * 6 - 1).toPrecision(15);
  return (words) => {
    const present = keys.filter(({ perWord }) => random.next() < chanceOf(perWord, words));
    const entries = present.map(
      ({ key, perWord }) => `${key}:${key.startsWith('c') ? count(perWord, words) : score()}`,
    );
    return [`wc:${words}`, ...entries].join(',');
  };
}
