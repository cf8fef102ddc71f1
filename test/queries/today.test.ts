// The queries on a day that is still running.
import { expect, test } from 'vitest';
import { runOnLaptop } from '../../shared/laptop/runner.ts';
import { topOnLaptop } from '../../shared/laptop/top.ts';
import { followed, rowsAt } from '../pipeline/feed.ts';
import { DAY, gdelt, stampsFrom } from '../sources/support.ts';
import { tempFolder } from '../support/files.ts';
import { segmentText } from '../support/rows.ts';
import { jsonLines } from './command.ts';

const options = { workers: 1, now: () => new Date(`${DAY}T01:20:00Z`) };

async function feed() {
  const server = await gdelt();
  return (stamps) => {
    for (const date of stamps) server.putSegment(date, segmentText([{ date, names: ['Ann Lee'] }]));
  };
}

test('show, trend and find see each live run at once, as partial', async () => {
  const [publish, folder, stamps] = [await feed(), tempFolder(), stampsFrom(DAY, 6)];
  for (const count of [2, 6]) {
    publish(stamps.slice(0, count));
    await runOnLaptop({ folder, request: { source: ['gdelt'], live: true }, ...options });
    for (const command of [['show'], ['show', '--by', 'week'], ['trend', 'Ann Lee'], ['find', 'ann']]) {
      expect(await jsonLines([...command, '--store', folder])).toMatchObject([{ count, partial: true }]);
    }
  }
});

test('top --last reads the newest segments of the feed, which have not settled', async () => {
  (await feed())(stampsFrom(DAY, 6));
  expect((await topOnLaptop({ source: ['gdelt'] }, { last: '1h', ...options })).days).toMatchObject([
    { date: `${DAY}T00:15Z/${DAY}T01:15Z`, partial: false, result: [{ topic: 'Ann Lee', count: 4 }] },
  ]);
});

test('rising stays on the day before until a running day has a tenth of its articles', async () => {
  const w = await followed();
  const crowd = (slot, name, length) => w.appear(slot, rowsAt(slot, Array(length).fill([name])));
  crowd(-100, 'Old Name', 200);
  crowd(-10, 'Risen Name', 200);
  await w.run({ source: ['gdelt'], from: '2023-06-30' });
  const risenAfter = async (slot, length) => {
    crowd(slot, 'New Name', length);
    await w.live();
    return (await jsonLines(['rising', '--store', w.folder])).map(({ topic }) => topic);
  };
  expect([await risenAfter(1, 19), await risenAfter(2, 40)]).toEqual([['Risen Name'], ['New Name']]);
});
