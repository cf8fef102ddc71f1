import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { backtest, forecast, trialsOf } from '../../shared/queries/forecast.ts';
import { asDayLists, generatedResults } from './generated.ts';

const NAMES = [...'ABCDEFGH'];
const listsOf = (lists) =>
  asDayLists(
    generatedResults('2021-01-04', lists.length, (day) => lists[day].map((name, rank) => [name, 90 - 9 * rank])),
  );
const anyList = fc.shuffledSubarray(NAMES, { minLength: 3, maxLength: 5 });
const anyLists = fc.array(anyList, { minLength: 5, maxLength: 30 });

/** Sundays have Church, and other days Market. The first day is a Monday. */
const weekly = (length) => listsOf(Array.from({ length }, (_, day) => ['A', 'B', day % 7 === 6 ? 'Church' : 'Market']));

describe('forecast', () => {
  test('repeats a single day', async () => {
    const { date, result } = await forecast(listsOf([['C', 'A', 'B']]), 2);
    expect([date, ...result.map(({ topic }) => topic)]).toEqual(['2021-01-05', 'C', 'A']);
  });

  test('expects the weekday name back after a Sunday', async () => {
    expect((await forecast(weekly(70), 3)).result.map(({ topic, lastRank }) => [topic, lastRank])).toEqual([
      ['A', 1],
      ['B', 2],
      ['Market', null],
    ]);
  });
});

describe('backtest', () => {
  test('knows nothing of a day, or of those after it, when it predicts that day', () => {
    fc.assert(
      fc.property(anyLists, anyLists, (past, future) => {
        const known = (lists) => [...trialsOf(listsOf(lists), 3)][past.length - 1].candidates;
        expect(known([...past, ...future])).toEqual(known([...past, ['Other']]));
      }),
    );
  });

  test('chooses the model on the earlier days alone', async () => {
    await fc.assert(
      fc.asyncProperty(anyLists, async (lists) => {
        const { model, earlier } = await backtest(listsOf(lists), 3);
        const otherFuture = lists.map((list, day) => (day > earlier.days ? [`New ${day}`] : list));
        expect(await backtest(listsOf(otherFuture), 3)).toMatchObject({ model, earlier });
      }),
    );
  });

  test('scores the baseline as the names that a list shares with the one before', async () => {
    await fc.assert(
      fc.asyncProperty(anyLists, async (lists) => {
        const tops = lists.map((list) => list.slice(0, 3));
        const repeated = tops.slice(1).flatMap((top, before) => top.filter((name) => tops[before].includes(name)));
        expect((await backtest(listsOf(lists), 3)).all.baseline).toBeCloseTo(
          repeated.length / (3 * (lists.length - 1)),
          10,
        );
      }),
    );
  });

  test('claims to be better only where it is', async () => {
    expect(await backtest(weekly(141), 3)).toMatchObject({
      better: true,
      later: { baseline: expect.closeTo(19 / 21, 10) },
    });
    expect(await backtest(listsOf(Array(20).fill(NAMES)), 3)).toMatchObject({ better: false, later: { forecast: 1 } });
  });
});
