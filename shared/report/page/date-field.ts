import { type Day, isDay } from '../../base/days.ts';
import type { Archive } from '../archive.ts';
import { byId } from './dom.ts';
import { shortDate, spanText } from './format.ts';
import type { Viewer } from './view.ts';

const YEAR_DIGITS = 4;
const DATE_DIGITS = 8;

/**
 * Ties a date field to the view's day of the same name. A browser gives a whole date after every digit: on the way to
 * 11/09/2016 the field holds 01/05/2016. So a typed date counts only at its last digit, at Enter, or on leaving the field.
 */
export function mountDateField(
  id: 'day' | 'from' | 'to',
  archive: Archive,
  viewer: Viewer,
  apply: (day: Day) => void,
): void {
  const input = byId<HTMLInputElement>(id);
  const notice = byId(input.getAttribute('aria-describedby') ?? '');
  // Limits would grey out a calendar's other days, but they also make a browser skip or alter the parts that are typed.
  const touched = matchMedia('(pointer: coarse)').matches;
  Object.assign(input, touched ? { min: archive.first, max: archive.last } : { max: '9999-12-31' });
  /** The digits and deletions since the field last agreed with the view. */
  let typed = 0;
  let keyIsDown = false;
  let hadYear = true;

  const say = (text: string, kind = ''): void => {
    Object.assign(notice, { textContent: text, className: `notice ${kind}` });
  };
  const showValue = (): void => {
    typed = 0;
    // Setting the value that it has would restart the part that is being typed.
    if (input.value !== viewer.view[id]) input.value = viewer.view[id];
  };
  const finish = (): void => {
    const day = input.value;
    typed = 0;
    const span = spanText(archive.first, archive.last);
    if (!isDay(day) || day < '1000') say(`That is not a date. This report runs from ${span}.`);
    else if (archive.within(day) !== day) say(`${shortDate(day)} is outside this report, which runs from ${span}.`);
    else if (day === viewer.view[id]) say('');
    else apply(day);
  };

  input.addEventListener('keydown', ({ key }) => {
    keyIsDown = key !== 'Enter' && key !== ' ';
    if (/^(\d|Backspace|Delete)$/.test(key)) typed++;
    if (key === 'Enter' && typed > 0) finish();
  });
  input.addEventListener('keyup', () => {
    keyIsDown = false;
    if (typed >= DATE_DIGITS && hadYear && !input.value) finish();
  });
  input.addEventListener('change', () => {
    // While a year is being typed, it passes through 0002, 0020 and 0202.
    const hasYear = input.value >= '1000';
    const endsYear = hasYear && !hadYear && typed > YEAR_DIGITS;
    hadYear = hasYear || !input.value;
    if (typed === 0 || !keyIsDown || endsYear) finish();
    else say('Finish the date, or press Enter.', 'hint');
  });
  input.addEventListener('blur', () => {
    if (typed > 0) finish();
    keyIsDown = false;
    showValue();
  });
  viewer.watch(() => {
    say('');
    showValue();
  });
}
