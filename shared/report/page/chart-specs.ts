import { addDays } from '../../base/days.ts';
import type { ReportDay } from '../data.ts';
import { type Archive, isIncomplete } from './archive.ts';
import { AXIS_PIXELS, blocks, type ChartSpec, dottedValues, type Values } from './chart.ts';
import { cssValue } from './dom.ts';
import { compact, numberOfDay, roundPercent } from './format.ts';
import { rankTicks } from './ticks.ts';
import type { Viewer } from './view.ts';

type Series = ChartSpec['series'][number];

/** With fewer pixels for a day, dots run together and lines between ranks become a scribble. */
const ROOMY_PIXELS = 7;

/** What the three charts show for the current view. */
export function chartSpecs(
  archive: Archive,
  viewer: Viewer,
  width: number,
): Record<'value' | 'rank' | 'completeness', ChartSpec> {
  const { from, to, measure, smooth } = viewer.view;
  const days = withBreaks(archive.between(from, to));
  const x = days.map(({ date }) => numberOfDay(date));
  const roomy = (width - AXIS_PIXELS) / viewer.span >= ROOMY_PIXELS;
  // The first name is drawn last, and so on top.
  const followed = viewer.names.toReversed().map((name) => ({
    colour: cssValue(viewer.colourOf(name)),
    ranks: days.map((day) => archive.place(day, name)?.rank ?? null),
    values: days.map(
      (day) => (smooth ? archive.weeklyMean(day, name, measure)?.value : archive.place(day, name)?.[measure]) ?? null,
    ),
  }));
  const line = (colour: string, data: Values): Series => ({
    data,
    stroke: colour,
    width: roomy ? 2 : 1.25,
    points: { show: roomy, size: roomy ? 5 : 4, fill: colour, filter: () => (roomy ? null : dottedValues(data)) },
  });
  const incomplete = [...days.keys()].filter((index) => isIncomplete(days[index]));
  /** The solid line skips an incomplete day. A dashed one leads to a ring there, so that it is not read as a fall. */
  const markedLine = (colour: string, data: Values): Series[] => {
    const near = (index: number): boolean => [-1, 0, 1].some((offset) => isIncomplete(days[index + offset]));
    const ring = { size: 8, width: 2, stroke: cssValue('--partial'), fill: cssValue('--card') };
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

  const cutoffs = days.map((day) => day.lines.at(-1)?.[measure === 'count' ? 1 : 2] ?? null);
  const ranks = followed.map(({ ranks }) => ranks);
  const longest = days.reduce((most, day) => Math.max(most, day.lines.length), 1);
  const deepest = ranks.flat().reduce((most: number, rank) => Math.max(most, rank ?? 0), Math.min(10, longest));
  const counted = (wanted: boolean): Values =>
    days.map(({ coverage }) =>
      coverage?.partial === wanted && !coverage.completenessUnknown
        ? coverage.counted / (coverage.expected || 1)
        : null,
    );

  return {
    value: {
      height: width < 500 ? 200 : 250,
      x,
      series: [
        filled(cssValue('--unknown'), cutoffs, column),
        ...followed.flatMap(({ colour, values }) => markedLine(colour, values)),
      ],
      scale: { range: (_plot, _min, max) => [0, (max || 1) * 1.05] },
      axis: {
        space: 28,
        values: (_plot, ticks) => ticks.map(measure === 'count' ? compact : roundPercent),
        ...(measure === 'count' ? { incrs: WHOLE_STEPS } : {}),
      },
    },
    rank: {
      height: 184,
      x,
      series: followed.map(({ colour }, index) => {
        const data = ranks[index] as Values;
        return roomy ? line(colour, data) : filled(colour, data, (rank) => [rank - 0.36, rank + 0.36]);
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

const WHOLE_STEPS = Array.from({ length: 16 }, (_, power) => [1, 2, 5].map((step) => step * 10 ** power)).flat();

/** Adds an empty day after each day that the next does not follow, so that no line crosses a gap. */
function withBreaks(days: ReportDay[]): ReportDay[] {
  return days.flatMap((day, index) => {
    const [next, tomorrow] = [days[index + 1], addDays(day.date, 1)];
    return next && next.date !== tomorrow ? [day, { date: tomorrow, lines: [] }] : [day];
  });
}
