import uPlot from 'uplot';
import type { Day } from '../../base/days.ts';
import { type Archive, dayOfNumber, numberOfDay } from '../archive.ts';
import { cssValue } from './dom.ts';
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
const [TOP_PIXELS, RIGHT_PIXELS, DATE_PIXELS] = [8, 14, 26];
/** Of a chart's height, what lies outside its plot. */
export const FRAME_PIXELS = TOP_PIXELS + DATE_PIXELS;
const DRAG_PIXELS = 6;
/** The room beside the first and last day, so that their dots are whole. */
const EDGE_PIXELS = 4;

/** One of the stacked charts. They share the time axis, the cursor, and the mark on the chosen day. */
export function drawChart(
  box: HTMLElement,
  { height, x, series, scale, axis }: ChartSpec,
  archive: Archive,
  viewer: Viewer,
  hover: (day: Day | undefined) => void,
): uPlot {
  const { from, to } = viewer.view;
  const [first, last] = [numberOfDay(from), numberOfDay(to)];
  const ticks = timeTicks(from, to, box.clientWidth - AXIS_PIXELS);
  const style = { stroke: cssValue('--muted'), font: `12px ${cssValue('--font')}`, ticks: { show: false } };
  const edge = Math.max(0.5, (viewer.span * EDGE_PIXELS) / (box.clientWidth - AXIS_PIXELS - RIGHT_PIXELS));
  const dayAt = (plot: uPlot, left: number, least: number, most: number): Day =>
    dayOfNumber(Math.min(most, Math.max(least, Math.round(plot.posToVal(left, 'x')))));
  const zoomTo = (plot: uPlot, edges: number[], least: number, most: number): void => {
    const [from, to] = edges.map((left) => dayAt(plot, left, least, most));
    // Zooming replaces this chart, which is still inside its own event.
    setTimeout(() => viewer.change({ from, to }));
  };
  const options: uPlot.Options = {
    width: box.clientWidth,
    height,
    padding: [TOP_PIXELS, RIGHT_PIXELS, 0, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, sync: { key: 'time' }, drag: { setScale: false, dist: DRAG_PIXELS } },
    scales: { x: { time: false, range: () => [first - edge, last + edge] }, y: scale },
    axes: [
      {
        ...style,
        size: DATE_PIXELS,
        grid: { show: false },
        splits: () => [...ticks.keys()],
        values: () => [...ticks.values()],
      },
      { ...style, size: AXIS_PIXELS, gap: 8, grid: { stroke: cssValue('--line'), width: 1 }, ...axis },
    ],
    series: [{}, ...series.map(({ data: _, ...rest }) => rest)],
    hooks: {
      drawAxes: [(plot) => markDay(plot, viewer.view.day)],
      setCursor: [
        (plot) => {
          const { left = -1 } = plot.cursor;
          hover(left < 0 ? undefined : dayAt(plot, left, first, last));
        },
      ],
      setSelect: [
        (plot) => {
          const { left, width } = plot.select;
          if (width >= DRAG_PIXELS) zoomTo(plot, [left, left + width], first, last);
        },
      ],
    },
  };
  const plot = new uPlot(options, [x, ...series.map(({ data }) => data)], box);
  plot.over.addEventListener('click', ({ clientX }) => {
    if (plot.select.width >= DRAG_PIXELS) return;
    const clicked = plot.posToVal(clientX - plot.over.getBoundingClientRect().left, 'x');
    const distance = (day: Day): number => Math.abs(numberOfDay(day) - clicked);
    const withResults = archive
      .between(from, to)
      .flatMap(({ date, coverage }) => (coverage?.articles === 0 ? [] : date));
    viewer.pick(withResults.sort((a, b) => distance(a) - distance(b))[0]);
  });
  onTouchZoom(plot, (edges) => zoomTo(plot, edges, numberOfDay(archive.first), numberOfDay(archive.last)));
  return plot;
}

/** One finger drags over a range, and two pinch. `zoom` is given the new edges in pixels, which may lie off the plot. */
function onTouchZoom(plot: uPlot, zoom: (edges: number[]) => void): void {
  const fingers = new Map<number, { start: number; now: number }>();
  const leftOf = ({ clientX }: PointerEvent): number => clientX - plot.over.getBoundingClientRect().left;
  const within = (left: number): number => Math.min(plot.over.clientWidth, Math.max(0, left));
  const edges = (): [number, number] | undefined => {
    const [a, b] = fingers.values();
    if (!a || [...fingers.values()].every(({ start, now }) => Math.abs(now - start) < 2 * DRAG_PIXELS))
      return undefined;
    if (!b) return [within(Math.min(a.start, a.now)), within(Math.max(a.start, a.now))];
    // The day that each finger began on ends under that finger.
    const scale = Math.abs(b.start - a.start) / Math.max(1, Math.abs(b.now - a.now));
    return [a.start - a.now * scale, a.start + (plot.over.clientWidth - a.now) * scale];
  };
  const preview = (): void => {
    const [left = 0, right = 0] = edges()?.map(within) ?? [];
    plot.setSelect({ left, width: right - left, top: 0, height: plot.over.clientHeight }, false);
  };
  plot.over.addEventListener('pointerdown', (event) => {
    if (event.pointerType === 'touch') fingers.set(event.pointerId, { start: leftOf(event), now: leftOf(event) });
  });
  plot.over.addEventListener('pointermove', (event) => {
    const finger = fingers.get(event.pointerId);
    if (!finger) return;
    finger.now = leftOf(event);
    preview();
  });
  for (const ending of ['pointerup', 'pointercancel'] as const) {
    plot.over.addEventListener(ending, ({ pointerId }) => {
      if (!fingers.has(pointerId)) return;
      const chosen = ending === 'pointerup' && edges();
      fingers.clear();
      preview();
      if (chosen) zoom(chosen);
    });
  }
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

/** The values that need a dot to be seen: one with no neighbour has no line, and the last lies at the edge. */
export function dottedValues(values: Values): number[] {
  const known = (index: number): boolean => (values[index] ?? null) !== null;
  const alone = (index: number): boolean => !known(index - 1) && !known(index + 1);
  return [...values.keys()].filter((index) => known(index) && (alone(index) || index === values.length - 1));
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
