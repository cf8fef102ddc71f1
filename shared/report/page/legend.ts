// The names on the charts: their values, the way to each one's peak, and the choice to make when there are too many.
import type { Day } from '../../base/days.ts';
import { percent, plural } from '../../base/text.ts';
import { type Archive, isIncomplete } from '../archive.ts';
import { button, byId, element, refill } from './dom.ts';
import { countText, meanText, shortDate } from './format.ts';
import { MAX_NAMES, type Viewer } from './view.ts';

/** Returns a function that shows a day's values in the legend: the day under the pointer, or else the chosen one. */
export function mountLegend(archive: Archive, viewer: Viewer): (day?: Day) => void {
  let values = new Map<string, HTMLElement>();
  viewer.onCrowded = (name) => askForRoom(archive, viewer, name);
  viewer.watch(() => {
    byId<HTMLDialogElement>('crowded').close();
    values = new Map(viewer.names.map((name) => [name, element('span', { class: 'value' })]));
    refill(byId('legend'), [...values].map(item), byId('search'));
    showDay();
  });
  return showDay;

  function item([name, value]: [string, HTMLElement]): HTMLElement {
    const toPeak = (): void => viewer.pick(viewer.peakOf(name)?.date);
    // The next name moves under the pointer, where the second click of a double click would remove it too.
    const remove = ({ detail }: MouseEvent): void => {
      if (detail < 2) viewer.toggle(name);
    };
    return element(
      'li',
      { style: `--series:var(${viewer.colourOf(name)})` },
      element('bdi', {}, archive.shown(name)),
      value,
      button({ class: 'peak', 'aria-label': `Go to the peak of ${archive.shown(name)}` }, toPeak, 'Peak'),
      button({ 'aria-label': `Remove ${archive.shown(name)}` }, remove, '×'),
    );
  }

  function showDay(date: Day = viewer.view.day): void {
    const when = `On ${shortDate(date)}${isIncomplete(archive.day(date)) ? ' (partial)' : ''}`;
    byId('legend-day').textContent =
      values.size > 0 ? when : 'Search for a name, or choose one from the day’s ranking.';
    for (const [name, value] of values) value.textContent = valueText(name, date);
  }

  function valueText(name: string, date: Day): string {
    const { measure, smooth } = viewer.view;
    const day = archive.day(date);
    const place = archive.place(day, name);
    if (!day || !place) return day ? 'unknown' : 'no data';
    const { value = 0, days = 1 } = archive.point(day, name, measure, smooth) ?? {};
    const amount = measure === 'share' ? percent(value) : countText(value);
    const means = archive.means.flatMap((mean, index) => {
      const point = archive.point(day, name, index, smooth);
      return point ? `${mean} ${meanText(mean, point.value)}` : [];
    });
    const detail = smooth ? `mean of ${plural(days, 'day')}` : place.rank && `#${place.rank}`;
    return [amount, detail, ...means].filter(Boolean).join(' · ');
  }
}

function askForRoom(archive: Archive, viewer: Viewer, coming: string): void {
  const dialog = byId<HTMLDialogElement>('crowded');
  const choice = (leaving: string): HTMLElement =>
    button({}, () => viewer.swap(leaving, coming), 'Replace ', element('bdi', {}, archive.shown(leaving)));
  byId('crowded-text').replaceChildren(
    `The charts have colours for ${MAX_NAMES} names. Which one makes room for `,
    element('bdi', {}, archive.shown(coming)),
    '?',
  );
  byId('crowded-choices').replaceChildren(
    ...viewer.names.map(choice),
    button({ autofocus: '' }, () => dialog.close(), 'Keep them all'),
  );
  dialog.showModal();
}
