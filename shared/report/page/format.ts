import { DAY_MS, type Day, dayOf } from '../../base/days.ts';

/** The charts' x: days since 1970, which no time zone can shift. */
export const numberOfDay = (day: Day): number => Date.parse(day) / DAY_MS;
export const dayOfNumber = (number: number): Day => dayOf(number * DAY_MS);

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

export const compact = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 3 }).format;
export const roundPercent = new Intl.NumberFormat('en-US', { style: 'percent', maximumSignificantDigits: 3 }).format;

export function dollars(usd: number): string {
  const digits = usd > 0 && usd < 0.1 ? { maximumSignificantDigits: 2 } : {};
  return usd.toLocaleString('en-US', { style: 'currency', currency: 'USD', ...digits });
}

export function duration(seconds: number): string {
  if (seconds < 100) return `${Number(seconds.toPrecision(2))} s`;
  return seconds < 6000 ? `${(seconds / 60).toFixed(1)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
