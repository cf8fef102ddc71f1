/** A UTC day, as YYYY-MM-DD. Days compare as strings. */
export type Day = string;

/** Inclusive. A missing end is open. */
export interface DayRange {
  from?: Day;
  to?: Day;
}

export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;

export function dayOf(time: Date | number): Day {
  return new Date(time).toISOString().slice(0, 10);
}

export function addDays(day: Day, days: number): Day {
  return dayOf(Date.parse(day) + days * DAY_MS);
}

export function isDay(text: string): boolean {
  if (!/^\d{4}-(0[1-9]|1[0-2])-\d\d$/.test(text)) return false;
  // A listing asks this of every file, so a Date is made only for the days that some months lack.
  const day = Number(text.slice(8));
  return day > 0 && (day <= 28 || new Date(text).getUTCDate() === day);
}

export function inRange(day: Day, { from, to }: DayRange): boolean {
  return (from === undefined || day >= from) && (to === undefined || day <= to);
}

/** The day of a GDELT time, YYYYMMDDHHMMSS, or of its first eight digits. */
export function dayOfStamp(stamp: string): Day {
  return `${stamp.slice(0, 4)}-${stamp.slice(4, 6)}-${stamp.slice(6, 8)}`;
}

export function stampOf(time: Date | number): string {
  return new Date(time).toISOString().replace(/\D/g, '').slice(0, 14);
}

/** Milliseconds since 1970, of `YYYYMMDDHHMMSS`. */
export const timeOfStamp = (stamp: string): number =>
  Date.parse(stamp.replace(/(....)(..)(..)(..)(..)(..)/, '$1-$2-$3T$4:$5:$6Z'));
