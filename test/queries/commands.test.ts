import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, test } from 'vitest';
import { planAndCount } from '../../shared/laptop/runner.ts';
import { folderStore } from '../../shared/store/folder/folder-store.ts';
import { cli } from '../support/cli.ts';
import { hasRealData, realData, tempFolder } from '../support/files.ts';
import { run } from './command.ts';
import { HOSTILE_NAMES } from './generated.ts';
import { embedded, rowsOn, useStores } from './stores.ts';

const makeStore = useStores();

/** Nightly is second on each day and first over all, so a sum of daily top lists would miss it. 01-04 is a gap. */
const usual = (day, story) =>
  rowsOn(day, [12, [story]], [10, ['Nightly', 'Nightly']], [8, ['Own Advert'], 'one.example']);
let made = null;
beforeAll(async () => {
  const files = {
    'a.gkg.csv': [...usual('2024-01-02', 'Alpha'), ...usual('2024-01-03', 'Beta')],
    '20240105120000.gkg.csv': [...usual('2024-01-05', 'Storm Zoë'), ...rowsOn('2024-01-05', [10, HOSTILE_NAMES, 'x'])],
  };
  made = await makeStore(files, { top: 1 });
});
const ask = (line, ...more) => run([...line.split(' '), ...more, '--store', made.folder]);
const json = async (line, ...more) => JSON.parse((await ask(`${line} --format json`, ...more)).stdout);
const topics = (lines) => lines.map(({ topic }) => topic);

describe('show', () => {
  test('by day with no options prints top10.json, and names the gaps', async () => {
    const { stdout, stderr } = await cli(['show', '--store', made.folder, '--format', 'json']);
    expect(stdout).toBe(readFileSync(join(made.folder, 'top10.json'), 'utf8'));
    expect(stderr).toContain('no data for 2024-01-04\n');
  });

  test('ranks a period from full counts, in the format of top10.json', async () => {
    expect(await json('show --by week')).toEqual([{ data: '2024-W01', result: [{ topic: 'Nightly', count: 30 }] }]);
  });

  test('says how much of a period there is', async () => {
    expect((await ask('show --by month')).stdout.split('\n')[0]).toBe(
      '2024-01 (2024-01-01 to 2024-01-31, 3 of 31 days)  100 articles, partial: 3 of 2,786 segments',
    );
  });

  test('ranks a range once by other options', async () => {
    expect(
      (await ask('show --from 2024-01-03 --to 2024-01-03 --top 5 --count mentions --min-outlets 2 --format csv'))
        .stdout,
    ).toBe(
      'date,rank,topic,count,share,partial\n2024-01-03,1,Nightly,20,0.333333,false\n2024-01-03,2,Beta,12,0.4,false\n',
    );
  });

  test('prints nothing for a range with no days, and says what there is', async () => {
    expect(await ask('show --from 2025-01-01 --format json')).toMatchObject({
      stdout: '[]\n',
      stderr: 'warning: the store has no data from 2025-01-01 on. It has 3 days: 2024-01-02 to 2024-01-05\n',
    });
  });

  test.skipIf(!hasRealData)('--min-outlets 3 drops the boilerplate of a real segment', async () => {
    const name = '20230702153000.gkg.csv.zip';
    const { folder } = await makeStore({ [name]: readFileSync(realData('segments', name)) });
    const kept = async (...more) => {
      const { stdout } = await run(['show', '--store', folder, '--top', '50', '--format', 'json', ...more]);
      return ['Free Report', 'Press Trust Of India', 'July Fourth'].filter((topic) => stdout.includes(`"${topic}"`));
    };
    expect(await kept()).toHaveLength(3);
    expect(await kept('--min-outlets', '3')).toEqual(['July Fourth']);
  });
});

describe('trend', () => {
  test('tells a gap from a zero', async () => {
    expect((await ask('trend Alpha --format csv')).stdout.split('\n')).toEqual([
      'date,topic,count,share,partial',
      '2024-01-02,Alpha,12,0.4,false',
      '2024-01-03,Alpha,0,0,false',
      '2024-01-04,Alpha,,,',
      '2024-01-05,Alpha,0,0,true',
      '',
    ]);
  });

  test('prints the days and a chart', async () => {
    const { stdout } = await ask('trend Nightly --count mentions --from 2023-12-30');
    expect(stdout.split('\n').slice(0, 8)).toEqual([
      'date        Nightly  share',
      '2023-12-30                  no data for 3 days, to 2024-01-01',
      '2024-01-02       20  33.3%  completeness unknown',
      '2024-01-03       20  33.3%  completeness unknown',
      '2024-01-04                  no data',
      '2024-01-05       20  25.0%  partial',
      '',
      'Nightly  60 mentions; its share peaked at 33.3% on 2024-01-02',
    ]);
    expect(stdout).toMatch(/└·+─+·+─+\n/);
  });

  test('offers near matches for a name that is not found', async () => {
    const { stdout, stderr } = await ask('trend NIGHTLY Nighlty zoe Nowhere', 'own  advert ');
    expect([
      stdout,
      ...stderr
        .replace(/\.? GDELT's names nearly always.*/g, '')
        .trim()
        .split('\n'),
    ]).toEqual([
      '',
      'warning: "NIGHTLY" does not occur in the store. Did you mean "Nightly"?',
      'warning: "Nighlty" does not occur in the store. Did you mean "Nightly"?',
      'warning: "zoe" does not occur in the store. Did you mean "Storm Zoë"?',
      'warning: "Nowhere" does not occur in the store',
      'warning: "own  advert " does not occur in the store. Did you mean "Own Advert"?',
    ]);
  });
});

describe('rising', () => {
  test('compares the newest day with the weeks before', async () => {
    expect(await json('rising --top 20 --min-outlets 2')).toEqual([
      {
        date: '2024-01-05',
        rank: 1,
        topic: 'Storm Zoë',
        count: 12,
        share: 0.3,
        usualShare: 0,
        score: expect.closeTo(24.516, 2),
        partial: true,
      },
    ]);
  });

  test('takes a range, and skips a day with none before it', async () => {
    const { stdout, stderr } = await ask('rising --from 2024-01-01');
    expect(stdout).toMatch(
      /^2024-01-03 {2}30 articles \(completeness unknown\), against 1 of the 28 days before\n.*\n1 {2}Beta +12 +40.0% +new/,
    );
    expect(stdout).toContain('2024-01-05  40 articles (partial: 1 of 96 segments), against 2 of the 28 days before');
    expect(stderr).toContain('no day in the 4 weeks before 2024-01-02');
  });

  test('does not take a misdated row for the newest day', async () => {
    const rows = [...usual('2024-01-03', 'Beta'), ...rowsOn('2099-01-01', [1, ['Stray']])];
    const { folder } = await makeStore({ 'a.gkg.csv': usual('2024-01-02', 'Alpha'), '20240103120000.gkg.csv': rows });
    expect((await run(['rising', '--store', folder])).stdout).toMatch(/^2024-01-03/);
    expect((await run(['forecast', '--store', folder])).stdout).toMatch(/^2024-01-04/);
  });
});

describe('forecast', () => {
  test("ranks deeper than the store's own lists, by the options", async () => {
    const lines = await json('forecast --min-outlets 2 --to 2024-01-03');
    expect(lines.map(({ date, topic, lastRank }) => [date, topic, lastRank])).toEqual([
      ['2024-01-04', 'Beta', 1],
      ['2024-01-04', 'Nightly', 2],
    ]);
  });

  test('says when it is no better than the baseline', async () => {
    const { stdout } = await ask('forecast --backtest --min-outlets 2');
    expect(stdout).toMatch(/\nall +2024-01-03 +2024-01-05 +2 +50.0% +50.0%\n/);
    expect(stdout).toContain('the forecast is no better than the baseline');
  });

  test.skipIf(!hasRealData)('scores the baseline at 78.1% on the published days', async () => {
    const { stdout } = await run(['forecast', '--backtest', realData('published', 'top10-1305-days.json')]);
    expect(stdout).toMatch(/\nall .* 1,304 +[\d.]+% +78\.1%\n/);
  });
});

describe('report', () => {
  test("ranks a store's range by the options, with rising names against the days before it", async () => {
    const out = join(tempFolder(), 'new', 'folder', 'r.html');
    await ask('report --from 2024-01-05 --top 5 --min-outlets 2 --out', out);
    expect(embedded(readFileSync(out, 'utf8'))).toMatchObject({
      names: ['Storm Zoë', 'Nightly'],
      minOutlets: 2,
      days: [{ date: '2024-01-05', coverage: { partial: true }, rising: [{ line: [0, 12, 0.3] }] }],
    });
  });

  test('takes a results file on standard input, less a stop list', async () => {
    const stoplist = join(tempFolder({ 'stop.txt': 'Beta\n' }), 'stop.txt');
    const input = readFileSync(join(made.folder, 'top10.json'), 'utf8');
    const { stdout } = await cli(['report', '-', '--out', '-', '--stoplist', stoplist], { input });
    expect(embedded(stdout).names).toEqual(['Alpha', 'Storm Zoë']);
  });

  test('never overwrites its results file', async () => {
    const file = join(tempFolder(), 'results');
    writeFileSync(file, '[]');
    expect(await cli(['report', file, '--out', file])).toMatchObject({ status: 2 });
    expect(readFileSync(file, 'utf8')).toBe('[]');
  });
});

test.each([['show --by all --top 20'], ['rising --top 20'], ['forecast --top 20'], ['trend', ...HOSTILE_NAMES]])(
  '%s keeps hostile names text',
  async (line, ...names) => {
    const output = async (format) => (await ask(line, ...names, '--format', format)).stdout;
    const [table, csv, jsonl] = [await output('table'), await output('csv'), await output('jsonl')];
    expect(table).toContain('\\u001b[31mRed\\u0007');
    expect((table + csv + jsonl).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(topics(parse(csv, { columns: true }))).toContain("'=SUM(1+1)");
    expect(topics(JSON.parse(`[${jsonl.trim().split('\n')}]`))).toEqual(expect.arrayContaining(HOSTILE_NAMES));
  },
);

test.each([
  ['trend Alpha --to 2023-01-01', 'KnownError', 'the store has no data up to 2023-01-01. It has 3 days'],
  ['trend Alpha --to 9999-12-31', 'UsageError', "is more than a trend's 100 years"],
  ['rising --day 2024-01-04', 'KnownError', 'the store has no data for 2024-01-04'],
  ['rising --day 2024-01-02', 'KnownError', 'there is nothing to compare with'],
  ['forecast --backtest --from 2024-01-03', 'KnownError', 'a backtest needs 3 days with names; got 2'],
  ['forecast top10.json', 'UsageError', 'name a results file or a store, not both'],
  ['report --out top10.json', 'UsageError', '--out must name an HTML file'],
])('%s is a %s that says why', async (line, name, cause) => {
  await expect(ask(line)).rejects.toMatchObject({ name, message: expect.stringContaining(cause) });
});

test('show follows new rules on the days that a dead run had not yet ranked by them', async () => {
  const { folder, home } = await makeStore({ 'a.gkg.csv': usual('2024-01-02', 'Alpha') }, { top: 1 });
  await planAndCount(
    folder,
    { request: { source: [join(home, 'source')], count: 'mentions' } },
    { workers: 1 },
    { durable: false, openStore: folderStore },
  );
  expect(JSON.parse((await run(['show', '--store', folder, '--format', 'json'])).stdout)).toEqual([
    { data: '2024-01-02', result: [{ topic: 'Nightly', count: 20 }] },
  ]);
});

test('a store with no days has an empty ranking and report, and no answer to other questions', async () => {
  const folder = tempFolder();
  await planAndCount(
    folder,
    { request: { source: [join(made.home, 'source')] } },
    { workers: 1 },
    { durable: false, openStore: folderStore },
  );
  const answer = (...args) => run([...args, '--store', folder]);
  const stderr = 'warning: the store has no days yet\n';
  expect(await answer('show', '--by', 'year', '--format', 'json')).toEqual({ stdout: '[]\n', stderr });
  expect(embedded((await answer('report', '--out', '-')).stdout).days).toEqual([]);
  for (const question of [['trend', 'Alpha'], ['rising'], ['forecast']]) {
    await expect(answer(...question)).rejects.toThrow('the store has no days yet');
  }
});
