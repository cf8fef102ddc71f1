import { type Day, isDay } from '../../base/days.ts';
import type { Archive } from './archive.ts';
import { byId } from './dom.ts';
import { shortDate } from './format.ts';
import type { View, Viewer } from './view.ts';

/**
 * Ties a date field to the view's day of the same name. A half-typed date is a date too, so `apply` is also given
 * the view from before the typing began, and Back returns to that view.
 */
export function mountDateField(
  id: 'day' | 'from' | 'to',
  archive: Archive,
  viewer: Viewer,
  apply: (day: Day, before: View) => void,
): void {
  const input = Object.assign(byId<HTMLInputElement>(id), { min: archive.first, max: archive.last });
  const notice = byId(input.getAttribute('aria-describedby') ?? '');
  let before: View | undefined;
  const showValue = (): void => {
    // Setting the value that it has would restart the part that is being typed.
    if (input.value !== viewer.view[id]) input.value = viewer.view[id];
  };
  input.addEventListener('change', () => {
    // While a year is being typed, it passes through 0002, 0020 and 0202.
    if (!isDay(input.value) || input.value < '1000') return;
    before ??= viewer.view;
    if (input.validity.valid) apply(input.value, before);
    else
      notice.textContent = `${shortDate(input.value)} is outside this report, which runs from ${shortDate(archive.first)} to ${shortDate(archive.last)}.`;
  });
  input.addEventListener('blur', () => {
    before = undefined;
    viewer.endGesture();
    showValue();
  });
  viewer.watch(() => {
    notice.textContent = '';
    showValue();
  });
}
