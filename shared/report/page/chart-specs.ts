import { addDays } from '../../base/days.ts';
import { type Archive, isIncomplete, type Measure, numberOfDay } from '../archive.ts';
import type { ReportDay } from '../data.ts';
import { AXIS_PIXELS, blocks, type ChartSpec, dottedValues, FRAME_PIXELS, type Values } from './chart.ts';
import { cssValue } from './dom.ts';
import { compact, roundPercent } from './format.ts';
import { rankTicks } from './ticks.ts';
import type { Viewer } from './view.ts';

type Series = ChartSpec['series'][number];

/** With fewer pixels for a day, dots run together and lines between ranks become a scribble. */
const ROOMY_PIXELS = 7;
const [MEAN_HEIGHT, RANK_HEIGHT] = [150, 184];
/** How far apart the lines of equal values are drawn, and the most that they spread. */
const [APART_PIXELS, SPREAD_PIXELS] = [3, 12];
/** The steps of an axis of counts, which has no fractions. */
const WHOLE_STEPS = Array.from({ length: 16 }, (_, power) => [1, 2, 5].map((step) => step * 10 ** power)).flat();

/** Whether some charted name is unknown on a day, because it is below the list. */
export const hidesAny = (archive: Archive, viewer: Viewer, day: ReportDay): boolean =>
  viewer.names.some((name) => !archive.place(day, name));

/** What each chart shows for the current view, by the start of its element's id. */
export function chartSpecs(archive: Archive, viewer: Viewer, width: number): Record<string, ChartSpec> {
  const { from, to, measure, smooth } = viewer.view;
  const days = withBreaks(archive.between(from, to));
  const x = days.map(({ date }) => numberOfDay(date));
  const roomy = (width - AXIS_PIXELS) / viewer.span >= ROOMY_PIXELS;
  // The first name is drawn last, and so on top.
  const names = viewer.names.toReversed();
  const colours = names.map((name) => cssValue(viewer.colourOf(name)));
  const valuesOf = (what: Measure): Values[] =>
    names.map((name) => days.map((day) => archive.point(day, name, what, smooth)?.value ?? null));
  const line = (colour: string, data: Values): Series => ({
    data,
    stroke: colour,
    width: roomy ? 2 : 1.25,
    points: { show: roomy, size: roomy ? 5 : 4, fill: colour, filter: () => (roomy ? null : dottedValues(data)) },
  });
  const incomplete = [...days.keys()].filter((index) => isIncomplete(days[index]));
  /** The solid line skips an incomplete day. A dashed one leads to a ringed dot there, so that it is not read as a fall. */
  const markedLine = (colour: string, data: Values): Series[] => {
    const near = (index: number): boolean => [-1, 0, 1].some((offset) => isIncomplete(days[index + offset]));
    const ring = { size: 11, width: 2, stroke: cssValue('--partial'), fill: colour };
    const points = { ...ring, show: false, filter: () => incomplete.filter((index) => data[index] !== null) };
    return [
      {
        data: data.map((value, index) => (near(index) ? value : null)),
        stroke: colour,
        width: 1,
        dash: [3, 3],
        points,
      },
      line(
        colour,
        data.map((value, index) => (isIncomplete(days[index]) ? null : value)),
      ),
    ];
  };
  const filled = (colour: string, data: Values, extent: (value: number) => [number, number]): Series => ({
    data,
    fill: colour,
    width: 0,
    points: { show: false },
    paths: blocks(data, extent),
  });
  const column = (value: number): [number, number] => [value, 0];

  const markedLines = (values: Values[], extent: number, height: number): Series[] =>
    apart(values, extent / (height - FRAME_PIXELS)).flatMap((data, at) => markedLine(colours[at] as string, data));

  const cutoffs = days.map(
    (day) => (hidesAny(archive, viewer, day) ? day.lines.at(-1)?.[measure === 'count' ? 1 : 2] : null) ?? null,
  );
  const values = valuesOf(measure);
  const [top, height] = [(highest([cutoffs, ...values]) || 1) * 1.05, width < 500 ? 200 : 230];
  const ranks = names.map((name) => days.map((day) => archive.place(day, name)?.rank ?? null));
  const longest = days.reduce((most, day) => Math.max(most, day.lines.length), 1);
  const deepest = Math.max(highest(ranks), Math.min(10, longest));
  const rankPixel = deepest / (RANK_HEIGHT - FRAME_PIXELS);
  const halfBlock = Math.min(0.36, APART_PIXELS * rankPixel);
  const meanChart = (mean: string, index: number): ChartSpec => {
    const means = valuesOf(index);
    let [above, below] = [highest(means), highest(means, -1)];
    // Tone's scale reaches as far below zero as above it.
    if (mean === 'tone') above = below = Math.max(above, below, 1);
    const [low, high] = above + below > 0 ? [-below * 1.1, above * 1.1] : [0, 1];
    const zero = { data: x.map(() => 0), stroke: cssValue('--edge'), points: { show: false } };
    return {
      height: MEAN_HEIGHT,
      x,
      series: [zero, ...markedLines(means, high - low, MEAN_HEIGHT)],
      scale: { range: () => [low, high] },
      axis: { space: 22, values: (_plot, ticks) => ticks.map((tick) => compact(tick).replace('-', '−')) },
    };
  };
  const counted = (partial: boolean): Values =>
    days.map(({ coverage }) =>
      coverage?.partial === partial && !coverage.completenessUnknown
        ? coverage.counted / (coverage.expected || 1)
        : null,
    );

  return {
    value: {
      height,
      x,
      series: [filled(cssValue('--unknown'), cutoffs, column), ...markedLines(values, top, height)],
      scale: { range: () => [-0.03 * top, top] },
      axis: {
        space: 28,
        values: (_plot, ticks) => ticks.map(measure === 'count' ? compact : roundPercent),
        ...(measure === 'count' ? { incrs: WHOLE_STEPS } : {}),
      },
    },
    ...Object.fromEntries(archive.means.map((mean, index) => [`mean-${index}`, meanChart(mean, index)])),
    rank: {
      height: RANK_HEIGHT,
      x,
      series: apart(ranks, rankPixel).map((data, index) => {
        const colour = colours[index] as string;
        return roomy ? line(colour, data) : filled(colour, data, (rank) => [rank - halfBlock, rank + halfBlock]);
      }),
      scale: { dir: -1, range: () => [1 - deepest / 20, deepest * 1.05] },
      axis: { splits: () => rankTicks(deepest) },
    },
    completeness: {
      height: 70,
      x,
      series: [
        filled(cssValue('--complete'), counted(false), column),
        filled(
          cssValue('--unknown'),
          days.map(({ coverage }) => (coverage?.completenessUnknown ? 1 : null)),
          column,
        ),
        filled(cssValue('--partial'), counted(true), (part) => [Math.max(part, 0.08), 0]),
      ],
      scale: { range: () => [0, 1] },
      axis: { splits: () => [0, 1], values: () => ['0%', '100%'] },
    },
  };
}

/** The furthest that any value lies above zero, or with a `sign` of -1 below it. */
const highest = (lines: Values[], sign = 1): number =>
  lines.flat().reduce((most: number, value) => Math.max(most, sign * (value ?? 0)), 0);

/** Moves a day's equal values a few pixels apart, so that no line hides another. `pixel` is a pixel's height in values. */
function apart(lines: Values[], pixel: number): Values[] {
  return lines.map((line) =>
    line.map((value, day) => {
      const equal = lines.filter((other) => other[day] === value);
      const step = Math.min(APART_PIXELS, SPREAD_PIXELS / equal.length) * pixel;
      return value === null ? null : value + (equal.indexOf(line) - (equal.length - 1) / 2) * step;
    }),
  );
}

/** Adds an empty day after each day that the next does not follow, so that no line crosses a gap. */
function withBreaks(days: ReportDay[]): ReportDay[] {
  return days.flatMap((day, index) => {
    const [next, tomorrow] = [days[index + 1], addDays(day.date, 1)];
    return next && next.date !== tomorrow ? [day, { date: tomorrow, lines: [] }] : [day];
  });
}
