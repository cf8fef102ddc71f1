import { beforeAll, expect, test } from 'vitest';
import { run } from './command.ts';
import { embedded, rowsOn, useStores } from './stores.ts';

const makeStore = useStores();
let folder: string;
const ask = async (line) => (await run([...line.split(' '), '--store', folder])).stdout;

beforeAll(async () => {
  // Second is first on no day, and leads January.
  const files = {
    '20240130120000.gkg.csv': rowsOn('2024-01-30', [6, ['Storm']], [4, ['Second']]),
    '20240131120000.gkg.csv': rowsOn('2024-01-31', [16, ['Other']], [14, ['Second']]),
    '20240301120000.gkg.csv': rowsOn('2024-03-01', [5, ['Storm', 'Storm']]),
  };
  ({ folder } = await makeStore(files, { top: 1 }));
});

test("a trend's share is of the period's articles, and a period with no day is a gap", async () => {
  expect((await ask('trend Storm --by month --count mentions --format csv')).split('\n')).toEqual([
    'date,topic,count,share,partial',
    '2024-01,Storm,6,0.15,true',
    '2024-02,Storm,,,',
    '2024-03,Storm,10,1,true',
    '',
  ]);
  expect(JSON.parse(await ask('trend Storm --by year --format json'))).toMatchObject([
    { date: '2024', count: 11, share: 0.244444 },
  ]);
  expect(await ask('trend Storm --by week')).toMatch(
    /2024-W06 +no data for 3 weeks, to 2024-W08\n.*peaked at 100% in 2024-W09/s,
  );
});

test("the report's months and years equal show --by", async () => {
  const { periods, names } = embedded(await ask('report --out -'));
  const lists = periods.map(({ date, lines }) => ({
    data: date,
    result: lines.map(([name, count]) => ({ topic: names[name], count })),
  }));
  expect(lists).toEqual([
    ...JSON.parse(await ask('show --by month --format json')),
    ...JSON.parse(await ask('show --by year --format json')),
  ]);
  expect(lists[0]).toEqual({ data: '2024-01', result: [{ topic: 'Second', count: 18 }] });
});
