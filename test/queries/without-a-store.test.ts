// `top` and `find` on INPUTs, against the same queries of a store.
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { stampOf } from '../../shared/base/days.ts';
import { SLOT_MS } from '../../shared/model/slots.ts';
import { gdelt } from '../sources/support.ts';
import { tempFolder } from '../support/files.ts';
import { segmentText } from '../support/rows.ts';
import { jsonLines, run } from './command.ts';
import { rowsOn, useStores } from './stores.ts';

const makeStore = useStores();
let source: string;
let store: string[];
beforeAll(async () => {
  const { home, folder } = await makeStore({
    '20231230120000.gkg.csv': rowsOn('2023-12-30', [3, ['Ann Lee', 'Bo Dahl']], [1, ['Cy Young']]),
    '20231231120000.gkg.csv': '',
    // One row is of an earlier day, which so has two partials.
    '20240102120000.gkg.csv': [...rowsOn('2024-01-02', [4, ['Cy Young']]), ...rowsOn('2023-12-30', [1, ['Bo Dahl']])],
    '20240210120000.gkg.csv': rowsOn('2024-02-10', [2, ['Ann Lee', ' =1+1']]),
  });
  source = join(home, 'source');
  store = ['--store', folder];
});
const counting = () => [source, '--workers', '1'];

test.each([
  ['--by', 'week', '--format', 'csv'],
  ['--by', 'month', '--top', '1'],
  ['--by', 'year', '--top', 'all', '--format', 'jsonl'],
  ['--by', 'all', '--from', '2023-12-01', '--to', '2024-01-31', '--min-outlets', '4'],
  ['--top', 'all', '--format', 'json'],
])('top equals show with %s %s %s %s', async (...options) => {
  const shown = await run(['show', ...store, ...options]);
  expect(shown.stdout).toContain('Cy Young');
  expect((await run(['top', ...counting(), ...options])).stdout).toBe(shown.stdout);
});

test.each(['table', 'json', 'jsonl', 'csv'])('--top all prints as a long enough list does, as %s', async (format) => {
  const show = (top) => run(['show', ...store, '--top', top, '--format', format]);
  expect(await show('all')).toEqual(await show('100'));
});

test('top by period names the days that it lacks', async () => {
  const { stderr } = await run(['top', ...counting(), '--by', 'all']);
  expect(stderr).toContain('no data for 2023-12-31 to 2024-01-01, 2024-01-03 to 2024-02-09');
});

test('find gives the same from INPUTs as from their store', async () => {
  const found = await jsonLines(['find', 'DAHL', ...counting()]);
  expect(found).toEqual([
    { topic: 'Bo Dahl', count: 4, days: 1, first: '2023-12-30', last: '2023-12-30', partial: true },
  ]);
  expect(await jsonLines(['find', 'DAHL', ...store])).toEqual(found);
});

test('find counts the field that is asked for, and only from INPUTs', async () => {
  const file = join(tempFolder({ 'a.csv': segmentText([{ themes: ['ENV_OIL', 'TAX'] }]) }), 'a.csv');
  expect(await jsonLines(['find', 'env', file, '--field', 'themes'])).toMatchObject([
    { topic: 'ENV_OIL', partial: false },
  ]);
  await expect(run(['find', 'env', ...store, '--field', 'themes'])).rejects.toThrow('goes with INPUTs');
  await expect(run(['find', 'env', file, ...store])).rejects.toThrow('not both');
  await expect(run(['find', 'env', file, '--tone'])).rejects.toThrow('no means');
  await expect(run(['find', 'env'])).rejects.toThrow('name an INPUT');
});

test('a language that no article has points to the other feed', async () => {
  expect((await run(['top', ...counting(), '--query', 'sourcelang:French'])).stderr).toContain('--feed translation');
});

test('a name is found again as CSV printed it', async () => {
  const { stdout } = await run(['find', '=1', ...store, '--format', 'csv']);
  const [printed] = stdout.split('\n')[1].split(',');
  expect(printed).toBe("' =1+1");
  expect(await jsonLines(['trend', printed, ...store, '--from', '2024-02-10'])).toMatchObject([{ count: 2 }]);
});

test.each([
  ['--field', 'names,names'],
  ['--label', 'Ann=Ann'],
])('with %s %s a table counts articles, since there are no mentions', async (...options) => {
  expect((await run(['top', ...counting(), ...options, '--count', 'mentions'])).stdout).toMatch(/^#.* articles /m);
});

describe('a row of many names, as pairs', () => {
  const top = (count, ...options) => {
    const names = Array.from({ length: count }, (_, index) => `Name ${index}`);
    const folder = tempFolder({ 'a.csv': segmentText([{ names }, { names: names.slice(0, 2) }]) });
    return run([
      'top',
      folder,
      '--field',
      'names,names',
      '--top',
      '1',
      '--format',
      'csv',
      '--workers',
      '1',
      ...options,
    ]);
  };

  test('is counted up to the limit', async () => {
    expect((await top(447)).stdout).toContain('Name 0 + Name 1,Name 0,Name 1,2,1,');
  });

  test.each([448, 1000])('is skipped with its reason at %d, and refused under --strict', async (count) => {
    expect(await top(count)).toEqual({
      stdout: expect.stringContaining('Name 0 + Name 1,Name 0,Name 1,1,1,'),
      stderr: expect.stringContaining('1 with too many pairs'),
    });
    await expect(top(count, '--strict')).rejects.toThrow('too many pairs');
  });
});

describe('top --last', () => {
  const segments = (...stamps) =>
    tempFolder(
      Object.fromEntries(stamps.map((date) => [`${date}.gkg.csv`, segmentText([{ date, names: ['Ann Lee'] }])])),
    );
  const overMidnight = ['20230701231500', '20230701233000', '20230701234500', '20230702000000', '20230702001500'];

  test('ranks the articles later than the newest segment less the span, as one period', async () => {
    expect(await jsonLines(['top', segments(...overMidnight), '--last', '1h'])).toEqual([
      { date: '2023-07-01T23:15Z/2023-07-02T00:15Z', rank: 1, topic: 'Ann Lee', count: 4, share: 1, partial: false },
    ]);
  });

  test("reads only the span's zips of gdelt, though they are too new for a daily run", async () => {
    const server = await gdelt();
    const newest = Math.floor(Date.now() / SLOT_MS) * SLOT_MS;
    const stamps = Array.from({ length: 12 }, (_, back) => stampOf(newest - back * SLOT_MS)).reverse();
    for (const date of stamps) server.putSegment(date, segmentText([{ date, names: ['Ann Lee'] }]));
    expect(await jsonLines(['top', 'gdelt', '--last', '1h'])).toMatchObject([{ count: 4, share: 1, partial: false }]);
    const fetched = server.requests.filter(({ method, path }) => method === 'GET' && path.endsWith('.zip'));
    expect(fetched.map(({ path }) => /\d{14}/.exec(path)[0]).sort()).toEqual(stamps.slice(-4));
  });

  test('is partial when a segment of the span is absent', async () => {
    const { stdout } = await run(['top', segments(...overMidnight.toSpliced(2, 1)), '--last', '50m']);
    expect(stdout).toMatch(/^2023-07-01T23:25Z\/2023-07-02T00:15Z {2}3 articles, partial: 3 of 4 segments\n/);
  });

  test('cuts a file with no timestamp, and an article table, by their rows', async () => {
    const rows = overMidnight.map((date) => ({ date, names: ['Ann Lee'] }));
    const files = Object.fromEntries(rows.map((row) => [`${row.date}.gkg.csv`, [row]]));
    const { folder } = await makeStore(files, { keepArticles: true });
    for (const input of [tempFolder({ 'export.csv': segmentText(rows) }), join(folder, 'articles')]) {
      expect(await jsonLines(['top', input, '--last', '45m'])).toMatchObject([{ count: 3, share: 1, partial: false }]);
    }
  });

  test.each([
    ['--from', 'today'],
    ['--by', 'day'],
  ])('does not go with %s', async (...options) => {
    await expect(run(['top', source, '--last', '1h', ...options])).rejects.toThrow('a period of its own');
  });
});
