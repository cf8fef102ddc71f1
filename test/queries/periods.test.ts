import { expect, test } from 'vitest';
import { parseSpan, periodAt, periodsOf } from '../../shared/queries/periods.ts';

test.each([
  ['2021-01-03', 'week', '2020-W53', '2020-12-28', '2021-01-03', 7],
  ['2021-01-04', 'week', '2021-W01', '2021-01-04', '2021-01-10', 7],
  ['2024-12-30', 'week', '2025-W01', '2024-12-30', '2025-01-05', 7],
  ['2024-02-10', 'month', '2024-02', '2024-02-01', '2024-02-29', 29],
  ['2023-12-31', 'month', '2023-12', '2023-12-01', '2023-12-31', 31],
  ['2016-06-01', 'year', '2016', '2016-01-01', '2016-12-31', 366],
  ['2015-02-20', 'month', '2015-02', '2015-02-18', '2015-02-28', 11],
  ['2014-02-20', 'month', '2014-02', '2014-02-01', '2014-02-28', 28],
])('%s is in the %s %s', (date, kind, label, from, to, expected) => {
  expect(periodsOf([{ date }], kind)).toEqual([{ label, from, to, expected, days: [{ date }] }]);
});

test('all spans the range that was asked for, or else the days', () => {
  const days = [{ date: '2020-01-05' }, { date: '2020-01-09' }];
  expect(periodsOf(days, 'all')).toMatchObject([{ label: 'all', expected: 5, days }]);
  expect(periodsOf(days, 'all', { from: '2020-01-01' })).toMatchObject([{ from: '2020-01-01', expected: 9 }]);
});

test.each([
  ['15min', '2024-12-31T23:45Z', '2024-12-31T23:45Z', '2025-01-01'],
  ['hour', '2024-12-31T23:00Z', '2024-12-31T23:00Z', '2025-01-01'],
  ['week', '2025-W01', '2024-12-30', '2025-01-06'],
  ['year', '2024', '2024-01-01', '2025-01-01'],
])('the last second of 2024 is in the %s %s', (kind, label, start, end) => {
  const period = periodAt(Date.parse('2024-12-31T23:59:59Z'), kind);
  expect(period).toEqual({ label, start: Date.parse(start), end: Date.parse(end) });
});

test('a span is whole minutes, hours or days', () => {
  expect(['90m', '1h', '2d'].map(parseSpan)).toEqual([5_400_000, 3_600_000, 172_800_000]);
  for (const span of ['', '1', '0h', '-1h', '1.5h', '1w', '10001d', 60])
    expect(() => parseSpan(span)).toThrow('--last');
});
