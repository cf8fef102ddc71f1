import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { parquetReadObjects } from 'hyparquet';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parquetBytes } from '../../cli/tabular.ts';
import { articles, run } from '../../shared/library.ts';
import { cli } from '../support/cli.ts';
import { tempFolder } from '../support/files.ts';
import { startGdeltServer } from '../support/gdelt-server.ts';
import { segmentText } from '../support/rows.ts';
import { world } from '../support/world.ts';
import { all, warned, wholeDay } from './support.ts';

const DAYS = {
  '20230701100000': [
    {
      names: ['Ann Lee'],
      themes: ['ENV_OIL', 'PROTEST'],
      title: '=Oil &amp; gas \u001b[2J',
      tone: -2.5,
      outlet: 'a.com',
    },
    { names: ['Ann Lee', 'Bo Yu'], themes: ['ENV_SOLAR'], tone: 1.5, outlet: 'b.com' },
    { names: ['Bo Yu'], themes: ['PROTEST'], title: 'March', outlet: 'c.com' },
  ],
  '20230701110000': [{ names: ['Bo Yu'], outlet: 'd.com' }],
  '20230703100000': [{ names: ['Ann Lee'], themes: ['ENV_OIL'], tone: 4, outlet: 'e.com' }],
};
const FILES = Object.fromEntries(
  Object.entries(DAYS).map(([date, rows]) => [`${date}.gkg.csv`, segmentText(rows.map((row) => ({ date, ...row })))]),
);
const FIRST = {
  time: '2023-07-01T10:00:00Z',
  outlet: 'a.com',
  title: '=Oil & gas \u001b[2J',
  url: 'https://a.com/story',
  tone: -2.5,
};

const NO_DATA = { articles: null, share: null, tone: null, partial: null };

const outlets = async (...args) => (await all(articles(...args))).map(({ outlet }) => outlet[0]).join('');
const bufferOf = (bytes) => new Uint8Array(bytes).buffer;

test('a store and its INPUTs give the same articles, oldest first', async () => {
  const w = world(FILES);
  await w.run({ keepArticles: true });
  const found = await all(articles(w.source, { with: 'ann lee' }));
  expect(found).toMatchObject([FIRST, { outlet: 'b.com', title: null }, { outlet: 'e.com' }]);
  expect(await all(articles({ store: w.folder }, { with: 'ann lee' }))).toEqual(found);
  expect(await outlets({ store: w.folder }, { from: '2023-07-02' })).toBe('e');
  expect(await outlets(w.source, { exclude: ['20230701110000'] })).toBe('abce');
});

test("a store's question holds together with further filters, even of the same kind", async () => {
  const w = world(FILES);
  const [leader] = await run(w.source, { store: w.folder, theme: 'ENV_*', keepArticles: true, workers: 1 });
  const where = { store: w.folder };
  expect(await outlets(where)).toBe('abe');
  expect(await outlets(where, { with: leader.topic, to: leader.date })).toHaveLength(leader.count);
  expect(await outlets(where, { theme: 'PROTEST' })).toBe('a');
  expect(await outlets(where, { theme: 'PROTEST', headline: 'oil & g', with: 'Ann Lee', outlet: 'com' })).toBe('a');
});

test('a store that keeps no articles says what to do', async () => {
  const w = world(FILES);
  await w.run();
  await expect(outlets({ store: w.folder })).rejects.toThrow(/--keep-articles/);
});

test('by period: the number, the share of all articles, and the means of the values there are', async () => {
  const folder = tempFolder(FILES);
  expect(await all(articles(folder, { with: 'Bo Yu', by: 'hour', to: '2023-07-01' }))).toEqual([
    { period: '2023-07-01T10:00Z', articles: 2, share: 0.666667, tone: 1.5, partial: true },
    { period: '2023-07-01T11:00Z', articles: 1, share: 1, tone: null, partial: true },
    ...Array.from({ length: 12 }, (_, n) => ({ period: `2023-07-01T${12 + n}:00Z`, ...NO_DATA })),
  ]);
  expect(await all(articles(folder, { with: 'Ann Lee', by: 'week', mean: ['negative', 'c2.21'] }))).toEqual([
    { period: '2023-W26', articles: 2, share: 0.5, tone: -0.5, negative: 2.5, 'c2.21': 3.2, partial: true },
    { period: '2023-W27', articles: 1, share: 1, tone: 4, negative: 2.5, 'c2.21': 3.2, partial: true },
  ]);
  expect(await all(articles(folder, { by: 'year' }))).toMatchObject([{ period: '2023', articles: 5, tone: 1 }]);
  const { stdout } = await cli(['articles', folder, '--query', 'name:Lee', '--by', 'day', '--to', '2023-07-06']);
  expect(stdout).toMatch(/^Articles that match name:Lee\n.*2023-07-01 +2 +50.0% +-0.5 +partial\n.*└─+·+─+·+\n/s);
  expect(stdout).toMatch(/\n2023-07-02 +no data\n.*\n2023-07-04 to 2023-07-06 +no data\n/);
});

test('--last takes the newest articles, and a period that it cuts is partial', async () => {
  const w = world(wholeDay('20230702'));
  await w.run({ keepArticles: true });
  for (const source of [w.source, { store: w.folder }]) {
    expect((await all(articles(source, { last: '30m' }))).map(({ url }) => url)).toEqual([
      '20230702233000',
      '20230702234500',
    ]);
    expect(await all(articles(source, { last: '90m', by: 'hour' }))).toMatchObject([
      { period: '2023-07-02T22:00Z', articles: 2, partial: true },
      { period: '2023-07-02T23:00Z', articles: 4, partial: false },
    ]);
    await expect(outlets(source, { last: '1h', to: 'today' })).rejects.toThrow(/give no --from/);
  }
});

test('an export with no time of day is warned of when it is counted by the hour, and needs no names', async () => {
  const input = tempFolder({ 'rows.csv': 'DATE,SourceCommonName,V2Themes\n2023-07-02,a.com,"TAX,1"\n' });
  const told = async (by) => (await warned(join(input, 'rows.csv'), { theme: 'TAX', by })).warnings.join();
  expect(await outlets(join(input, 'rows.csv'), { theme: 'TAX' })).toBe('a');
  expect([await told('hour'), await told('day')]).toEqual([
    expect.stringContaining('no time of day'),
    expect.stringMatching(/^completeness unknown/),
  ]);
});

test('with labels, an article must pass one, and says which', async () => {
  const labels = { Ann: 'name:Ann', Riot: 'theme:PROTEST' };
  const w = world(FILES);
  await run(w.source, { store: w.folder, labels, mean: 'c2.21', keepArticles: true, workers: 1 });
  for (const found of [articles(w.source, { labels }), articles({ store: w.folder })])
    expect((await all(found)).map((article) => article.labels)).toEqual(['Ann;Riot', 'Ann', 'Riot', 'Ann']);
  expect(await outlets({ store: w.folder }, { topic: 'Riot' })).toBe('ac');
  expect((await warned(w.source, { labels: { No: 'nothing' } })).warnings).toEqual([
    expect.stringMatching(/^no article passes any label: "No"\. A query sees/),
  ]);
});

test('a pair of one field is a topic in either order', async () => {
  const folder = tempFolder(FILES);
  for (const topic of ['Ann Lee + Bo Yu', 'Bo Yu + Ann Lee'])
    expect(await outlets(folder, { field: 'names,names', topic })).toBe('b');
  await expect(outlets(folder, { field: 'names,names', topic: 'Ann Lee' })).rejects.toThrow(/first \+ second/);
});

test('several threads give the rows of one, in the same order, and every failure', async () => {
  // A gzip weighs twenty times its size, so these few megabytes are worth a second thread.
  const stamps = ['20230701000000', '20230701001500', '20230702000000', '20230703000000', '20230703001500'];
  const textOf = (date) =>
    segmentText(Array.from({ length: 1100 }, (_, n) => ({ date, url: `${n}/${'x'.repeat(4000)}` })));
  const files = stamps.map((date) => [`${date}.gkg.csv.gz`, gzipSync(textOf(date), { level: 0 })]);
  const folder = tempFolder({ ...Object.fromEntries(files), '20230702001500.gkg.csv': '<html>' });
  const list = (workers) => cli(['articles', folder, '--format', 'csv', '--workers', workers]);
  const [one, two] = [await list('1'), await list('2')];
  expect([one.status, one.stdout.split('\n').length, one.stderr]).toEqual([
    3,
    5502,
    expect.stringContaining('20230702001500'),
  ]);
  expect([two.status, two.stdout === one.stdout, two.stderr]).toEqual([3, true, one.stderr]);
});

test('--limit reads no later day, and says what it knows of the rest', async () => {
  const folder = tempFolder({ ...FILES, '20230704000000.gkg.csv': '<html>' });
  const stopped = await cli(['articles', folder, '--limit', '1']);
  expect([stopped.status, stopped.stderr]).toEqual([0, expect.stringContaining('at least 2 more')]);
  expect(stopped.stdout).toContain('=Oil & gas \\u001b[2J');
  const whole = await cli(['articles', folder, '--limit', '1', '--to', '2023-07-01', '--format', 'csv']);
  expect(whole.stderr).toContain('3 more articles pass');
  expect(whole.stdout).toBe(
    "time,outlet,title,url,tone\n2023-07-01T10:00:00Z,a.com,'=Oil & gas \\u001b[2J,https://a.com/story,-2.5\n",
  );
  await expect(outlets(folder)).rejects.toMatchObject({
    name: 'RunFailedError',
    message: expect.stringContaining('20230704000000'),
  });
});

test('--out writes Parquet, and leaves the old file when the search fails', async () => {
  const cwd = tempFolder(FILES);
  const out = join(tempFolder(), 'found.parquet');
  await cli(['articles', '.', '--out', out], { cwd });
  writeFileSync(join(cwd, 'page.csv'), '<html>');
  expect((await cli(['articles', 'page.csv', '--out', out], { cwd })).status).toBe(1);
  const rows = await parquetReadObjects({ file: bufferOf(readFileSync(out)) });
  expect([rows.length, rows[0], rows[3].tone]).toEqual([5, { ...FIRST, time: new Date(FIRST.time) }, null]);
});

test.each([0, 60_000])('Parquet of %i rows, twice over, reads back whole', async (length) => {
  const rows = Array.from({ length }, (_, n) => ({ n }));
  const pieces = [];
  for await (const piece of parquetBytes([{ key: 'n', type: 'whole' }], [rows, rows])) pieces.push(Buffer.from(piece));
  const read = await parquetReadObjects({ file: bufferOf(Buffer.concat(pieces)) });
  expect(read.map(({ n }) => n).join()).toBe([...rows, ...rows].map(({ n }) => n).join());
});

test('a large segment that is cut and read again gives no article twice', async () => {
  const server = await startGdeltServer();
  onTestFinished(() => server.close());
  vi.stubEnv('GDELT_TOPICS_BACKOFF_MS', '1');
  onTestFinished(() => vi.unstubAllEnvs());
  const urls = Array.from({ length: 7000 }, (_, n) => `https://a.com/${n}/${'x'.repeat(4000)}`);
  server.put('big.csv', Buffer.from(segmentText(urls.map((url) => ({ url })))));
  server.fault('big.csv', 'cut', 1, 'GET');
  let beforeRetry = 0;
  const found = [];
  for await (const { url } of articles(`${server.url}big.csv`)) {
    if (server.requests.filter(({ method }) => method === 'GET').length === 1) beforeRetry++;
    found.push(url.split('/')[3]);
  }
  expect(beforeRetry).toBeGreaterThan(0);
  expect(found.join()).toBe(urls.map((_, n) => n).join());
});

test("a topic's articles add up to its published count, which --with can pass", async () => {
  const rows = [
    { persons: ['Ann Lee'] },
    { persons: ['A Lee', 'Ann Lee'] },
    { persons: ['A Lee'] },
    { names: ['Ann Lee'] },
  ];
  const w = world({ '20230702153000.gkg.csv': segmentText(rows) });
  const question = { field: 'persons', aliases: { 'A Lee': 'Ann Lee' } };
  const [{ topic, count }] = await run(w.source, { store: w.folder, ...question, keepArticles: true, workers: 1 });
  const where = { store: w.folder };
  expect([count, await outlets(where, { topic }), await outlets(where, { with: topic })]).toEqual([3, 'eee', 'eeee']);
  expect(await all(articles(w.source, { ...question, topic, by: 'day' }))).toMatchObject([
    { articles: 3, share: 0.75 },
  ]);
  const warnings = [];
  await outlets(where, { topic: 'ann lee', onWarning: (line) => warnings.push(line) });
  await outlets(where, { from: '2024-01-01', onWarning: (line) => warnings.push(line) });
  expect(warnings.join()).toMatch(/no article counts toward "ann lee".*It has 1 day: 2023-07-02/);
});

test("a second question sees a name's own bytes, and has its own field and aliases", async () => {
  const text = segmentText([{ persons: ['Ann Lee'], names: ['Zo\xe9 Voila'] }, { persons: ['Ann Lee'] }]);
  const w = world({ '20230702153000.gkg.csv': Buffer.from(text, 'latin1') });
  await w.run({ field: 'persons', with: ['Ann Lee'], keepArticles: true });
  const where = { store: w.folder };
  expect(await outlets(where, { with: 'Zo\\xE9 Voila' })).toBe('e');
  expect(await outlets(where, { field: 'names', topic: 'Zo\\xE9 Voila' })).toBe('e');
  expect(await outlets(where, { aliases: { 'Ann Lee': 'AL' }, topic: 'AL' })).toBe('ee');
  expect(await outlets(where, { aliases: { 'Ann Lee': 'AL' }, topic: 'Ann Lee' })).toBe('');
});

test('a stray date far away leaves the table of hours without a chart', async () => {
  const folder = tempFolder({ 'far.csv': segmentText([{}, { date: '22000101000000' }]) });
  expect((await cli(['articles', folder, '--by', 'hour'])).stdout).toMatch(/2200-01-01T00:00Z +1 +100%\n$/);
});
