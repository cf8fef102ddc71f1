import uPlot from 'uplot';
import type { Day } from '../../base/days.ts';
import { cssValue } from './dom.ts';
import { dayOfNumber, numberOfDay } from './format.ts';
import { timeTicks } from './ticks.ts';
import type { Viewer } from './view.ts';

export type Values = (number | null)[];

export interface ChartSpec {
  height: number;
  x: number[];
  series: (uPlot.Series & { data: Values })[];
  scale: uPlot.Scale;
  axis: uPlot.Axis;
}

export const AXIS_PIXELS = 50;
const DRAG_PIXELS = 6;

/** One of the stacked charts. They share the time axis, the cursor, and the mark on the chosen day. */
export function drawChart(
  box: HTMLElement,
  { height, x, series, scale, axis }: ChartSpec,
  viewer: Viewer,
  hover: (day: Day | undefined) => void,
): uPlot {
  const { from, to } = viewer.view;
  const [first, last] = [numberOfDay(from), numberOfDay(to)];
  const ticks = timeTicks(from, to, box.clientWidth - AXIS_PIXELS);
  const style = { stroke: cssValue('--muted'), font: `12px ${cssValue('--font')}`, ticks: { show: false } };
  const dayAt = (plot: uPlot, left: number): Day =>
    dayOfNumber(Math.min(last, Math.max(first, Math.round(plot.posToVal(left, 'x')))));
  const options: uPlot.Options = {
    width: box.clientWidth,
    height,
    padding: [8, 14, 0, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, sync: { key: 'time' }, drag: { setScale: false, dist: DRAG_PIXELS } },
    scales: { x: { time: false, range: () => [first - 0.5, last + 0.5] }, y: scale },
    axes: [
      { ...style, size: 26, grid: { show: false }, splits: () => [...ticks.keys()], values: () => [...ticks.values()] },
      { ...style, size: AXIS_PIXELS, gap: 8, grid: { stroke: cssValue('--line'), width: 1 }, ...axis },
    ],
    series: [{}, ...series.map(({ data: _, ...rest }) => rest)],
    hooks: {
      drawAxes: [(plot) => markDay(plot, viewer.view.day)],
      setCursor: [(plot) => hover((plot.cursor.left ?? -1) < 0 ? undefined : dayAt(plot, plot.cursor.left ?? 0))],
      setSelect: [
        (plot) => {
          const { left, width } = plot.select;
          if (width < DRAG_PIXELS) return;
          const range = { from: dayAt(plot, left), to: dayAt(plot, left + width) };
          // Zooming replaces this chart, which is still inside its own event.
          setTimeout(() => viewer.change(range));
        },
      ],
    },
  };
  const plot = new uPlot(options, [x, ...series.map(({ data }) => data)], box);
  plot.over.addEventListener('click', ({ clientX }) => {
    if (plot.select.width < DRAG_PIXELS) viewer.pick(dayAt(plot, clientX - plot.over.getBoundingClientRect().left));
  });
  return plot;
}

function markDay(plot: uPlot, day: Day): void {
  const { left, top, width, height } = plot.bbox;
  const x = Math.round(plot.valToPos(numberOfDay(day), 'x', true));
  if (x < left || x > left + width) return;
  const { ctx } = plot;
  const unit = devicePixelRatio;
  ctx.save();
  ctx.fillStyle = cssValue('--text');
  ctx.fill(new Path2D(`M${x - 4 * unit} ${top - 6 * unit}h${8 * unit}L${x} ${top}z`));
  ctx.globalAlpha = 0.45;
  ctx.fillRect(x - unit / 2, top, unit, height);
  ctx.restore();
}

/** A value with no neighbour has no line, so it needs a dot to be seen. */
export function loneValues(values: Values): number[] {
  const known = (index: number): boolean => (values[index] ?? null) !== null;
  return values.flatMap((_, index) => (known(index) && !known(index - 1) && !known(index + 1) ? [index] : []));
}

/** Draws each value as a block one day wide. `extent` gives its top and bottom, in values. */
export function blocks(values: Values, extent: (value: number) => [number, number]): uPlot.Series.PathBuilder {
  return (plot) => {
    const fill = new Path2D();
    values.forEach((value, index) => {
      if (value === null) return;
      const x = plot.data[0][index] as number;
      const [left, right] = [x - 0.5, x + 0.5].map((edge) => Math.round(plot.valToPos(edge, 'x', true))) as [
        number,
        number,
      ];
      const [top, bottom] = extent(value).map((edge) => plot.valToPos(edge, 'y', true)) as [number, number];
      fill.rect(left, top, Math.max(1, right - left), Math.max(devicePixelRatio, bottom - top));
    });
    return { fill };
  };
}
