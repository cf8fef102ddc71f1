import type { Day } from '../../base/days.ts';
import { dayOfNumber, numberOfDay } from '../archive.ts';
import { dateFormat } from './format.ts';

const LABEL_PIXELS = 64;
const dayLabel = dateFormat({ day: 'numeric', month: 'short' });
const monthLabel = dateFormat({ month: 'short' });

/** Where the time axis has its labels, and what they say: days, months or years, as the width allows. */
export function timeTicks(from: Day, to: Day, pixels: number): Map<number, string> {
  const [first, last] = [numberOfDay(from), numberOfDay(to)];
  const daysApart = ((last - first + 1) * LABEL_PIXELS) / pixels;
  const ticks = new Map<number, string>();
  const dayStep = [1, 2, 7, 14].find((days) => days >= daysApart);
  if (dayStep) {
    // Day 4 was a Monday.
    for (let x = first; x <= last; x++) if ((x - 4) % dayStep === 0) ticks.set(x, dayLabel(dayOfNumber(x)));
    return ticks;
  }
  const monthStep = [1, 2, 3, 6].find((months) => months * 30 >= daysApart) ?? 12 * Math.ceil(daysApart / 365);
  const monthOf = (day: Day): number => Number(day.slice(0, 4)) * 12 + Number(day.slice(5, 7)) - 1;
  for (let month = Math.ceil(monthOf(from) / monthStep) * monthStep; month <= monthOf(to); month += monthStep) {
    const year = String(Math.floor(month / 12)).padStart(4, '0');
    const day = `${year}-${String((month % 12) + 1).padStart(2, '0')}-01`;
    if (day >= from) ticks.set(numberOfDay(day), month % 12 === 0 ? year : monthLabel(day));
  }
  return ticks;
}

/** Rank 1, then round ranks down to `deepest`. */
export function rankTicks(deepest: number): number[] {
  const step = [1, 5, 10, 25, 50, 100, 250, 500, 1000].find((size) => deepest / size <= 10) ?? Math.ceil(deepest / 5);
  const round = Array.from({ length: Math.floor(deepest / step) }, (_, index) => (index + 1) * step);
  return [...new Set([1, ...round])];
}
