import type { Day } from '../../base/days.ts';

export function dateFormat(options: Intl.DateTimeFormatOptions): (day: Day) => string {
  const format = new Intl.DateTimeFormat('en-GB', { ...options, timeZone: 'UTC' });
  return (day) => format.format(Date.parse(day)).replace(/\bSept\b/, 'Sep');
}

const TITLES = {
  day: dateFormat({ weekday: 'long', day: 'numeric', month: 'long', year: 'numeric' }),
  month: dateFormat({ month: 'long', year: 'numeric' }),
  year: dateFormat({ year: 'numeric' }),
};
export const listTitle = (day: Day, by: keyof typeof TITLES): string => TITLES[by](day);
export const shortDate = dateFormat({ day: 'numeric', month: 'short', year: 'numeric' });
export const spanText = (from: Day, to: Day): string => [...new Set([from, to])].map(shortDate).join(' to ');

export const compact = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 3 }).format;
/** A small mean of counts keeps its fraction. */
export const countText = (count: number): string =>
  count.toLocaleString('en-US', { maximumFractionDigits: count < 10 ? 2 : 0 });
export const roundPercent = new Intl.NumberFormat('en-US', { style: 'percent', maximumSignificantDigits: 3 }).format;

/** A GCAM key, such as `c6.4`, stays as it is. */
export const capital = (text: string): string => text.replace(/^[a-z](?!\d)/, (letter) => letter.toUpperCase());

/** Tone has its sign. A mean of no articles is a dash. */
export function meanText(mean: string, value: number | null | undefined): string {
  if (typeof value !== 'number') return '–';
  const digits = Math.abs(value) < 100 ? 2 : 0;
  const signDisplay = mean === 'tone' ? 'exceptZero' : 'auto';
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay } as const;
  return value.toLocaleString('en-US', options).replace('-', '−');
}

export function dollars(usd: number): string {
  const digits = usd > 0 && usd < 0.1 ? { maximumSignificantDigits: 2 } : {};
  return usd.toLocaleString('en-US', { style: 'currency', currency: 'USD', ...digits });
}

export function duration(seconds: number): string {
  if (seconds < 100) return `${Number(seconds.toPrecision(2))} s`;
  return seconds < 6000 ? `${(seconds / 60).toFixed(1)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
