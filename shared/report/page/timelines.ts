import type uPlot from 'uplot';
import { type Day, isDay } from '../../base/days.ts';
import { percent, plural, printable, withCommas } from '../../base/text.ts';
import type { Archive } from './archive.ts';
import { drawChart } from './chart.ts';
import { chartSpecs } from './chart-specs.ts';
import { button, byId, element, refill, setValue } from './dom.ts';
import { numberOfDay, shortDate } from './format.ts';
import type { Viewer } from './view.ts';

const SPANS = { Month: 31, Quarter: 92, Year: 366 };

/** The charts, their legend, and the controls that zoom them. */
export function mountTimelines(archive: Archive, viewer: Viewer): void {
  const charts = (['value', 'rank', 'completeness'] as const).slice(0, archive.hasCoverage ? 3 : 2);
  const dark = matchMedia('(prefers-color-scheme: dark)');
  let plots: uPlot[] = [];
  let drawn = '';

  byId('completeness').hidden = !archive.hasCoverage;
  mountRange(archive, viewer);
  mountMeasure(archive, viewer);
  for (const chart of charts) mountKeys(byId(`${chart}-chart`), `Chart of ${chart} by day`, archive, viewer);
  const showDay = mountLegend(archive, viewer);
  viewer.watch(draw);
  dark.addEventListener('change', draw);
  // Drawing inside the observer's own call would resize what it observes.
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(byId('value-chart'));

  function draw(): void {
    const width = byId('value-chart').clientWidth;
    const wanted = JSON.stringify([{ ...viewer.view, day: undefined }, width, dark.matches]);
    if (wanted === drawn) {
      for (const plot of plots) plot.redraw(false);
      return;
    }
    drawn = wanted;
    const specs = chartSpecs(archive, viewer, width);
    for (const plot of plots) plot.destroy();
    plots = charts.map((chart) => {
      // A fixed height keeps the page from jumping while a chart is replaced.
      byId(`${chart}-chart`).style.height = `${specs[chart].height}px`;
      return drawChart(byId(`${chart}-chart`), specs[chart], viewer, showDay);
    });
  }
}

/** Returns a function that shows a day's values in the legend: the day under the pointer, or else the chosen one. */
function mountLegend(archive: Archive, viewer: Viewer): (day?: Day) => void {
  let values: HTMLElement[] = [];
  const showDay = (date: Day = viewer.view.day): void => {
    const { names, measure } = viewer.view;
    const day = archive.day(date);
    byId('legend-day').textContent =
      names.length > 0 ? `On ${shortDate(date)}` : 'Search for a name, or choose one from the day’s ranking.';
    values.forEach((value, index) => {
      const place = archive.place(day, names[index] as string);
      const amount = place && (measure === 'share' ? percent(place.share ?? 0) : withCommas(place.count));
      value.textContent = place?.rank ? `${amount} · #${place.rank}` : (amount ?? (day ? 'unknown' : 'no data'));
    });
  };
  viewer.watch(() => {
    const { names, from, to } = viewer.view;
    values = names.map(() => element('span', { class: 'value' }));
    const entry = (name: string, index: number): HTMLElement =>
      element(
        'li',
        { style: `--series:var(${viewer.colourOf(name)})` },
        element('bdi', { title: printable(name) }, printable(name)),
        values[index] as HTMLElement,
        button({ 'aria-label': `Remove ${printable(name)}` }, () => viewer.toggle(name), '×'),
      );
    refill(byId('legend'), names.map(entry));
    showDay();
    const days = archive.between(from, to);
    const partial = days.filter(({ coverage }) => coverage?.partial).length;
    const unknown = days.filter(({ coverage }) => coverage?.completenessUnknown).length;
    byId('completeness-note').textContent =
      `${withCommas(days.length)} of ${plural(viewer.span, 'day')} present, ${withCommas(partial)} partial` +
      (unknown > 0 ? `, ${withCommas(unknown)} of unknown completeness` : '');
  });
  return showDay;
}

function mountRange(archive: Archive, viewer: Viewer): void {
  const all = numberOfDay(archive.last) - numberOfDay(archive.first) + 1;
  const spans = Object.entries({ ...SPANS, All: all }).filter(([label, days]) => label === 'All' || days < all);
  for (const [label, days] of spans) {
    const choice = button({}, () => viewer.zoom(days), label);
    byId('spans').append(choice);
    viewer.watch(() => choice.setAttribute('aria-pressed', String(viewer.span === days)));
  }
  for (const end of ['from', 'to'] as const) {
    const input = Object.assign(byId<HTMLInputElement>(end), { min: archive.first, max: archive.last });
    const apply = (leaving: boolean): void => {
      if (!isDay(input.value) || !input.validity.valid || input.value === viewer.view[end]) return;
      const range = { ...viewer.view, [end]: input.value };
      if (range.from <= range.to) viewer.change(range);
      // A half-typed date may pass the other end for a moment, so that end gives way only afterwards.
      else if (leaving) viewer.change({ from: archive.first, to: archive.last, [end]: input.value });
    };
    input.addEventListener('change', () => apply(false));
    input.addEventListener('blur', () => {
      apply(true);
      setValue(input, viewer.view[end]);
    });
    viewer.watch(() => setValue(input, viewer.view[end]));
  }
}

function mountMeasure(archive: Archive, viewer: Viewer): void {
  const counts = { articles: 'Articles a day', mentions: 'Mentions a day', unstated: 'Daily count' };
  const titles = { count: counts[archive.data.count ?? 'unstated'], share: 'Share of the day’s articles' };
  byId('measures').hidden = !archive.hasCoverage;
  for (const measure of ['count', 'share'] as const) {
    const choice = byId(`by-${measure}`);
    choice.addEventListener('click', () => viewer.change({ measure }));
    viewer.watch(() => choice.setAttribute('aria-pressed', String(viewer.view.measure === measure)));
  }
  viewer.watch(() => {
    byId('value-title').textContent = titles[viewer.view.measure];
  });
}

function mountKeys(box: HTMLElement, label: string, archive: Archive, viewer: Viewer): void {
  const zoomIn = (): void => viewer.zoom(Math.max(7, viewer.span / 2));
  const keys: Record<string, () => void> = {
    ArrowLeft: () => viewer.pick(archive.neighbour(viewer.view.day, -1)),
    ArrowRight: () => viewer.pick(archive.neighbour(viewer.view.day, 1)),
    Home: () => viewer.pick(archive.first),
    End: () => viewer.pick(archive.last),
    '+': zoomIn,
    '=': zoomIn,
    '-': () => viewer.zoom(viewer.span * 2),
    0: () => viewer.zoom(Number.POSITIVE_INFINITY),
  };
  const attributes = { tabindex: '0', role: 'application', 'aria-label': label, 'aria-describedby': 'keys' };
  for (const [name, value] of Object.entries(attributes)) box.setAttribute(name, value);
  box.addEventListener('keydown', (event) => {
    const act = keys[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  });
}
