// The queries on a store that answers a question other than the plain job.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { tempFolder } from '../support/files.ts';
import { run } from './command.ts';
import { embedded, rowsOn, useStores } from './stores.ts';

const makeStore = useStores();
let folder: string;
const ask = async (...args) => (await run([...args, '--store', folder])).stdout;
const json = async (...args) => JSON.parse(await ask(...args, '--format', 'json'));

beforeAll(async () => {
  const others = [60, ['Elsewhere'], 'other.example'];
  const files = {
    '20240101120000.gkg.csv': rowsOn('2024-01-01', others),
    '20240102120000.gkg.csv': rowsOn('2024-01-02', others, [39, ['Steady'], 'a.test'], [1, ['Storm'], 'a.test']),
    '20240103120000.gkg.csv': rowsOn('2024-01-03', others, [10, ['Steady'], 'a.test'], [10, ['Storm'], 'b.test']),
  };
  ({ folder } = await makeStore(files, { outlet: ['test'] }));
});

test('shares are of the articles that pass, and a day on which none passes is no gap', async () => {
  expect((await json('trend', 'Storm')).map(({ count, share }) => [count, share])).toEqual([
    [0, 0],
    [1, 0.025],
    [10, 0.5],
  ]);
  expect(await json('trend', 'Storm', '--by', 'month')).toMatchObject([{ count: 11, share: 0.183333 }]);
  expect(await json('rising', '--from', '2024-01-02')).toMatchObject([
    { date: '2024-01-03', topic: 'Storm', share: 0.5, usualShare: 0.025 },
  ]);
  expect(await ask('show', '--by', 'all', '--format', 'csv')).toContain('all,2,Storm,11,0.183333');
});

test('every table and the report state the question, and how many articles passed', async () => {
  for (const args of [['show'], ['trend', 'Storm'], ['rising'], ['forecast'], ['find', 'st']]) {
    expect(await ask(...args), args[0]).toMatch(/^(top )?names in articles .*test\n/i);
  }
  for (const command of ['show', 'rising']) expect(await ask(command)).toContain('2024-01-03  20 of 80 articles');
  for (const html of [await ask('report', '--out', '-'), readFileSync(join(folder, 'report.html'), 'utf8')]) {
    const { question, days } = embedded(html);
    expect(question).toEqual({ field: 'names', words: expect.stringMatching(/^Names in articles .*test$/) });
    expect(days.map(({ coverage }) => [coverage.passed, coverage.articles])).toEqual([
      [0, 60],
      [40, 100],
      [20, 80],
    ]);
  }
});

test('the built-in stop lists stop only names, and a list of your own stops any topic', async () => {
  const files = {
    '20240101120000.gkg.csv': rowsOn('2024-01-01', [2, ['Sydney Morning', 'Privacy Policy'], 'Privacy Policy']),
  };
  const topics = async ({ folder }, ...more) => {
    const { stdout } = await run(['show', '--store', folder, '--format', 'json', ...more]);
    return JSON.parse(stdout)[0].result.map(({ topic }) => topic.toLowerCase());
  };
  const [names, outlets] = [await makeStore(files), await makeStore(files, { field: 'outlets' })];
  expect([await topics(names), await topics(names, '--stoplist', 'long')]).toEqual([['sydney morning'], []]);
  expect([await topics(outlets), await topics(outlets, '--stoplist', 'long')]).toEqual([
    ['privacy policy'],
    ['privacy policy'],
  ]);
  await expect(topics(outlets, '--min-outlets', '2')).rejects.toThrow('does not go with --field outlets');
  const own = join(tempFolder({ 'stop.txt': 'Privacy Policy\nprivacy policy' }), 'stop.txt');
  expect(await topics(outlets, '--stoplist', own)).toEqual([]);
});
