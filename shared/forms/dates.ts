import { dayOfStamp, isDay, stampOf } from '../base/days.ts';
import { BadFileError } from '../base/errors.ts';
import { NATIVE_DATE, RECORD_ID, ROUNDED_DATE } from './cells.ts';
import { excerpt } from './refusals.ts';

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const TIME =
  /^(?:(?:,? +(?:at )?|[T_])(\d\d?)[:.]?(\d\d)(?:[:.]?(\d\d)(?:[.,]\d+)?)? ?([AP]M)?)? ?(?:Z|UTC|GMT)? ?(?:([+-]\d\d):?(\d\d)?)?$/i;
const YEAR_FIRST = /^(\d{4})([-/.]?)(\d\d?)\2(\d\d?)(?!\d)/;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)/;
const DAY_THEN_NAME = /^(?:[a-z]+,? )?(\d\d?)(?:st|nd|rd|th|\.)?[- ]?([a-z]{3})[a-z]*\.?,?[- ]?(\d{4}|\d\d)(?!\d)/i;
const NAME_THEN_DAY = /^(?:[a-z]+,? )?([a-z]{3})[a-z]*\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})(?!\d)/i;
const SCIENTIFIC = /^(\d)(?:[.,](\d{1,16}))?E\+?0?13$/i;
const SERIALS: [RegExp, string][] = [
  [/^[45]\d{4}(?:[.,]\d+)?$/, "a spreadsheet's serial number"],
  [/^1\d{9}(?:\d{3})*(?:\.\d+)?$/, 'Unix time'],
];
const GROUPED = /^\d\d(?:(?:[,. ']|\xc2?\xa0|\xe2\x80[\xaf\x99])\d{3}){4}(?=$|[.,]0+$)/;

/**
 * DATE as GDELT writes it, from any way that programs save it; undefined for junk. Throws BadFileError where the day
 * has been lost, since every such row would be counted on a wrong day or not at all.
 */
export function nativeDate(cell: string, recordId = ''): string | undefined {
  if (cell.length > 64) return undefined;
  // A spreadsheet's two ways to keep digits as text.
  const text = cell.replace(/^[ \t]*(?:'|=")?|"?[ \t]*$/g, '');
  const idDay = RECORD_ID.test(recordId) ? recordId.slice(0, 8) : undefined;
  const digits = /^\d{14}(?=$|[.,]0*$)/.exec(text)?.[0] ?? GROUPED.exec(text)?.[0].replace(/\D/g, '');
  if (digits !== undefined) {
    const contradicted = digits.endsWith('0000000') && idDay !== undefined && !digits.startsWith(idDay);
    if (ROUNDED_DATE.test(digits) || contradicted) throw rounded(text);
    return digits;
  }
  const [, whole, fraction = ''] = SCIENTIFIC.exec(text) ?? [];
  if (whole === undefined) return fromCalendar(text);
  const stamp = (whole + fraction).padEnd(14, '0').slice(0, 14);
  // Eight digits hold the day, and hours never round it up. R drops the last of them when it is a zero.
  if (fraction.length < 7 && stamp.slice(0, 8) !== idDay) throw rounded(text);
  return stamp;
}

/** Throws BadFileError if a DATE is a count of days or of seconds. */
export function refuseSerialDate(cell: string): void {
  const kind = SERIALS.find(([pattern]) => pattern.test(cell))?.[1];
  if (kind) throw new BadFileError(`DATE is ${excerpt(cell)}, which looks like ${kind}; save DATE as YYYY-MM-DD`);
}

/** Whether a cell is meant as a DATE, readable or not. */
export function isDateLike(cell: string | undefined): boolean {
  try {
    return cell !== undefined && (NATIVE_DATE.test(cell) || nativeDate(cell) !== undefined);
  } catch {
    return true;
  }
}

function rounded(text: string): BadFileError {
  return new BadFileError(
    `DATE is ${excerpt(text)}: a spreadsheet has rounded it, and the day is lost; use the original file, or import DATE as text`,
  );
}

function fromCalendar(text: string): string | undefined {
  const found = dayIn(text);
  const time = found && TIME.exec(text.slice(found.length));
  if (!found || !time) return undefined;
  const days = [...new Set(found.readings)].filter((day) => isDay(dayOfStamp(day)));
  if (days.length > 1) {
    throw new BadFileError(
      `DATE is ${excerpt(text)}, which is ambiguous (${days.map(dayOfStamp).join(' or ')}); save DATE as YYYY-MM-DD`,
    );
  }
  const [, hour = '0', minute = '0', second = '0', half, zoneHours = '+0', zoneMinutes = '0'] = time;
  if (days[0] === undefined || +hour > 23 || +minute > 59 || +second > 59) return undefined;
  const hours = half ? (+hour % 12) + (/p/i.test(half) ? 12 : 0) : +hour;
  const zone = +zoneHours * 60 + (zoneHours.startsWith('-') ? -zoneMinutes : +zoneMinutes);
  return stampOf(Date.parse(dayOfStamp(days[0])) + ((hours * 60 + +minute - zone) * 60 + +second) * 1000);
}

/** Every day, as YYYYMMDD, that the start of `text` could mean. */
function dayIn(text: string): { length: number; readings: string[] } | undefined {
  const day = (year = '', month = '', date = ''): string =>
    year.padStart(4, '20') + month.padStart(2, '0') + date.padStart(2, '0');
  const month = (name = ''): string => String(MONTHS.indexOf(name.toLowerCase()) + 1);
  let match = YEAR_FIRST.exec(text);
  if (match && (match[2] !== '' || match[0].length === 8)) {
    return { length: match[0].length, readings: [day(match[1], match[3], match[4])] };
  }
  match = YEAR_LAST.exec(text);
  if (match) {
    const [whole, first = '', , second, last = ''] = match;
    const readings = [day(last, first, second), day(last, second, first)];
    if (last.length === 2 && first.length === 2 && first >= '15') readings.push(day(first, second, last));
    return { length: whole.length, readings };
  }
  match = DAY_THEN_NAME.exec(text);
  if (match) return { length: match[0].length, readings: [day(match[3], month(match[2]), match[1])] };
  match = NAME_THEN_DAY.exec(text);
  return match ? { length: match[0].length, readings: [day(match[3], month(match[1]), match[2])] } : undefined;
}
