import type uPlot from 'uplot';
import { addDays } from '../../base/days.ts';
import { plural, withCommas } from '../../base/text.ts';
import { type Archive, isIncomplete, numberOfDay } from '../archive.ts';
import { drawChart } from './chart.ts';
import { chartSpecs, hidesAny } from './chart-specs.ts';
import { mountDateField } from './date-field.ts';
import { step } from './day-panel.ts';
import { button, byId, element } from './dom.ts';
import { capital } from './format.ts';
import { mountLegend } from './legend.ts';
import type { Viewer } from './view.ts';
import { shareText } from './words.ts';

const SPANS = { Month: 31, Quarter: 92, Year: 366 };

/** The charts, their legend, and the controls that zoom them. */
export function mountTimelines(archive: Archive, viewer: Viewer): void {
  const dark = matchMedia('(prefers-color-scheme: dark)');
  let plots: uPlot[] = [];
  let drawn = '';

  byId('completeness').hidden = !archive.hasCoverage;
  mountRange(archive, viewer);
  mountMeasure(archive, viewer);
  mountKeys(archive, viewer);
  for (const [index, mean] of archive.means.entries()) {
    const attributes = { class: 'chart', role: 'application', 'aria-label': `Chart of ${mean} by day` };
    byId('mean-charts').append(
      element(
        'h3',
        { class: 'chart-head' },
        capital(mean),
        element('span', { class: 'muted' }, 'the mean of its articles'),
      ),
      element('div', { id: `mean-${index}-chart`, 'aria-describedby': 'keys', ...attributes }),
    );
  }
  for (const chart of document.querySelectorAll<HTMLElement>('.chart')) chart.tabIndex = 0;
  viewer.watch(() => describeRange(archive, viewer));
  const showDay = mountLegend(archive, viewer);
  viewer.watch(draw);
  dark.addEventListener('change', draw);
  // Drawing inside the observer's own call would resize what it observes.
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(byId('value-chart'));

  function draw(): void {
    const width = byId('value-chart').clientWidth;
    const wanted = JSON.stringify([{ ...viewer.view, day: undefined, by: undefined }, width, dark.matches]);
    if (wanted === drawn) {
      for (const plot of plots) plot.redraw(false);
      return;
    }
    drawn = wanted;
    const specs = chartSpecs(archive, viewer, width);
    for (const plot of plots) plot.destroy();
    if (!archive.hasCoverage) delete specs.completeness;
    plots = Object.entries(specs).map(([chart, spec]) => {
      // A fixed height keeps the page from jumping while a chart is replaced.
      byId(`${chart}-chart`).style.height = `${spec.height}px`;
      return drawChart(byId(`${chart}-chart`), spec, archive, viewer, showDay);
    });
  }
}

function describeRange(archive: Archive, viewer: Viewer): void {
  const days = archive.between(viewer.view.from, viewer.view.to);
  const incomplete = days.filter(isIncomplete).length;
  const unknown = days.filter(({ coverage }) => coverage?.completenessUnknown).length;
  byId('incomplete-key').hidden = incomplete === 0;
  byId('unknown-key').hidden = !days.some((day) => hidesAny(archive, viewer, day));
  byId('completeness-note').textContent =
    `${withCommas(days.length)} of ${plural(viewer.span, 'day')} present, ${withCommas(incomplete)} partial` +
    (unknown > 0 ? `, ${withCommas(unknown)} of unknown completeness` : '');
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
    mountDateField(end, archive, viewer, (day) => {
      const before = viewer.view;
      const passed = end === 'from' ? day > before.to : day < before.from;
      // An end that passes the other takes the whole range along.
      const shift = passed ? numberOfDay(day) - numberOfDay(before[end]) : 0;
      const [from, to] = [before.from, before.to].map((edge) => archive.within(addDays(edge, shift)));
      viewer.change({ from, to, [end]: day });
    });
  }
}

function mountMeasure(archive: Archive, viewer: Viewer): void {
  const counts = { articles: 'Articles a day', mentions: 'Mentions a day', unstated: 'Daily count' };
  const titles = { count: counts[archive.data.count ?? 'unstated'], share: shareText(archive, 'day') };
  byId('measures').hidden = !archive.hasCoverage;
  for (const measure of ['count', 'share'] as const) {
    const choice = byId(`by-${measure}`);
    choice.addEventListener('click', () => viewer.change({ measure }));
    viewer.watch(() => choice.setAttribute('aria-pressed', String(viewer.view.measure === measure)));
  }
  byId('smooth').addEventListener('click', () => viewer.change({ smooth: !viewer.view.smooth }));
  viewer.watch(() => {
    const { measure, smooth } = viewer.view;
    byId('value-title').textContent = titles[measure] + (smooth ? ', as a 7-day mean' : '');
    byId('smooth').setAttribute('aria-pressed', String(smooth));
  });
}

function mountKeys(archive: Archive, viewer: Viewer): void {
  const zoomIn = (): void => viewer.zoom(Math.max(7, viewer.span / 2));
  const keys: Record<string, (repeated: boolean) => void> = {
    ArrowLeft: (repeated) => step(viewer, -1, repeated),
    ArrowRight: (repeated) => step(viewer, 1, repeated),
    Home: () => viewer.pick(archive.first),
    End: () => viewer.pick(archive.last),
    '+': zoomIn,
    '=': zoomIn,
    '-': () => viewer.zoom(viewer.span * 2),
    0: () => viewer.zoom(Number.POSITIVE_INFINITY),
  };
  document.addEventListener('keydown', (event) => {
    const target = event.target as Element;
    // Away from a chart, Home and End scroll the page.
    const taken = target.closest('input, dialog') || (/^(Home|End)$/.test(event.key) && !target.closest('.chart'));
    const act = keys[event.key];
    if (!act || taken || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act(event.repeat);
  });
}
