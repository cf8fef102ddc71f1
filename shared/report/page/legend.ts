// The names on the charts: their values, the way to each one's peak, and the choice to make when there are too many.
import type { Day } from '../../base/days.ts';
import { percent, plural, printable, withCommas } from '../../base/text.ts';
import type { Archive } from './archive.ts';
import { button, byId, element, refill } from './dom.ts';
import { shortDate } from './format.ts';
import { MAX_NAMES, type Viewer } from './view.ts';

/** Returns a function that shows a day's values in the legend: the day under the pointer, or else the chosen one. */
export function mountLegend(archive: Archive, viewer: Viewer): (day?: Day) => void {
  let values = new Map<string, HTMLElement>();
  viewer.onCrowded = (name) => askForRoom(viewer, name);
  viewer.watch(() => {
    values = new Map(viewer.names.map((name) => [name, element('span', { class: 'value' })]));
    refill(byId('legend'), [...values].map(item), byId('search'));
    showDay();
  });
  return showDay;

  function item([name, value]: [string, HTMLElement]): HTMLElement {
    const toPeak = (): void => viewer.pick(archive.peak(name, viewer.view.measure));
    return element(
      'li',
      { style: `--series:var(${viewer.colourOf(name)})` },
      element('bdi', {}, printable(name)),
      value,
      button({ class: 'peak', 'aria-label': `Go to the peak of ${printable(name)}` }, toPeak, 'Peak'),
      button({ 'aria-label': `Remove ${printable(name)}` }, () => viewer.toggle(name), '×'),
    );
  }

  function showDay(date: Day = viewer.view.day): void {
    byId('legend-day').textContent =
      values.size > 0 ? `On ${shortDate(date)}` : 'Search for a name, or choose one from the day’s ranking.';
    for (const [name, value] of values) value.textContent = valueText(name, date);
  }

  function valueText(name: string, date: Day): string {
    const { measure, smooth } = viewer.view;
    const day = archive.day(date);
    const place = archive.place(day, name);
    if (!day || !place) return day ? 'unknown' : 'no data';
    const amount = (value = 0): string => (measure === 'share' ? percent(value) : withCommas(Math.round(value)));
    const mean = smooth ? archive.weeklyMean(day, name, measure) : undefined;
    if (mean) return `${amount(mean.value)} · mean of ${plural(mean.days, 'day')}`;
    return place.rank ? `${amount(place[measure])} · #${place.rank}` : amount(place[measure]);
  }
}

function askForRoom(viewer: Viewer, coming: string): void {
  const dialog = byId<HTMLDialogElement>('crowded');
  const choice = (leaving: string): HTMLElement => {
    const swap = (): void => {
      dialog.close();
      viewer.swap(leaving, coming);
    };
    return button({}, swap, 'Replace ', element('bdi', {}, printable(leaving)));
  };
  byId('crowded-text').replaceChildren(
    `The charts have colours for ${MAX_NAMES} names. Which one makes room for `,
    element('bdi', {}, printable(coming)),
    '?',
  );
  byId('crowded-choices').replaceChildren(
    ...viewer.names.map(choice),
    button({ autofocus: '' }, () => dialog.close(), 'Keep them all'),
  );
  dialog.showModal();
}
