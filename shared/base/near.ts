// Finds what someone may have meant by a name that is not known.
import { distance } from 'fastest-levenshtein';

/** The candidates that are near `typed`, the nearest first. Those that are equally near keep their order. */
export function nearest(typed: string, candidates: Iterable<string>): string[] {
  const wanted = fold(typed);
  return [...candidates]
    .map((text) => ({ text, apart: howFarApart(wanted, fold(text)) }))
    .filter(({ apart }) => Number.isFinite(apart))
    .sort((a, b) => a.apart - b.apart)
    .map(({ text }) => text);
}

function fold(text: string): string {
  return text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase().trim().replace(/\s+/g, ' ');
}

/** 0 for another letter case, 1 for a slip of the hand or a longer name that holds it, and infinite for any other. */
function howFarApart(wanted: string, name: string): number {
  if (name === wanted) return 0;
  const slips = Math.min(2, Math.floor(wanted.length / 3));
  const near = Math.abs(name.length - wanted.length) <= slips && distance(wanted, name) <= slips;
  return near || ` ${name}`.includes(` ${wanted}`) ? 1 : Number.POSITIVE_INFINITY;
}
