import fc from 'fast-check';
import { expect, test } from 'vitest';
import { terminalChart } from '../../cli/queries/trend-text.ts';
import { addDays } from '../../shared/base/days.ts';

const chart = (shares, width) =>
  terminalChart(
    shares.map((share, index) => ({ date: addDays('2020-01-01', index), value: share })),
    width,
  ).split('\n');

test('a zero lies on the floor, and a gap breaks the line', () => {
  expect(chart([0.08, 0, undefined, 0.04], 36)).toEqual([
    '       8% ┤──────╮',
    '          ┤      │',
    '       6% ┤      │',
    '          ┤      │',
    '       4% ┤      │           ──────',
    '          ┤      │',
    '       2% ┤      │',
    '          ┤      │',
    '       0% ┤      ╰─────',
    '          └────────────······──────',
    '           2020-01-01    2020-01-04',
    '           (· no data)',
  ]);
});

test('any days fit the width', () => {
  const share = fc.option(
    fc.nat(300_000).map((articles) => articles / 300_000),
    { nil: undefined },
  );
  fc.assert(
    fc.property(fc.array(share, { minLength: 1, maxLength: 500, size: 'max' }), (shares) => {
      const lines = chart([1 / 300_000, ...shares], 80);
      expect(Math.max(...lines.map((line) => line.length))).toBeLessThanOrEqual(80);
      expect(lines.slice(0, 9).join('')).toMatch(/^[ \d.%┤─│╭╮╰╯]+$/);
    }),
  );
});
