import { execFile, execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import * as library from '../../shared/library.ts';
import { cli } from '../support/cli.ts';
import { projectRoot } from '../support/files.ts';
import { segmentText } from '../support/rows.ts';
import { startS3Server } from '../support/s3-server.ts';
import { segment, world } from '../support/world.ts';

const TWO_OUTLETS = segmentText(['a.example', 'b.example'].map((outlet) => ({ outlet, names: ['Ann', outlet] })));

test('the library exports only what it promises', () => {
  expect(Object.keys(library).sort()).toEqual([
    ...[
      'BadFileError',
      'InputError',
      'KnownError',
      'RunFailedError',
      'StoreError',
      'TransientError',
      'UsageError',
      'WorkLeftError',
    ],
    ...['articles', 'estimateCost', 'find', 'readStore', 'report', 'rising', 'run', 'show', 'stories', 'top', 'trend'],
  ]);
});

test('its example counts, reads a store and estimates a cost', async () => {
  const w = world({ '20230702153000.gkg.csv': TWO_OUTLETS });
  await w.run();
  const printed = execFileSync(process.execPath, [join(projectRoot, 'examples', 'library.mjs'), w.source, w.folder]);
  expect(String(printed)).toMatch(
    /^2023-07-02 Ann\nAnn on 2023-07-02: 2\nhttps:.*\nThe store holds 1 days, of which 1 are partial\n.*costs \$0\.\d+\n$/,
  );
});

test('top and readStore give the same days, and top names what it could not read', async () => {
  const w = world({
    ...segment('20230701000000', 'Ann'),
    ...segment('20230702000000', 'Bo'),
    '20230703000000.gkg.csv': '<html>',
  });
  await w.run();
  const { days, unreadable } = await library.top(w.source, { from: '2023-07-02', workers: 1 });
  expect(unreadable).toEqual([
    { location: join(w.source, '20230703000000.gkg.csv'), cause: expect.stringContaining('HTML') },
  ]);
  expect(await library.readStore({ store: w.folder }, { from: '2023-07-02' })).toEqual([days[0]]);
});

test.each([
  [() => library.top('a', { topp: 3 }), /unknown key "topp"/],
  [() => library.top('a', { workers: 0 }), /"workers"/],
  [() => library.top('a', { columns: { titel: 'T' } }), /date, names, outlet, .*persons.* title/],
  [() => library.top([]), /at least one INPUT/],
  [() => library.readStore({ store: 'a' }, { from: 'soon' }), /"from" must be a UTC day/],
  [async () => library.estimateCost({ budgetUsd: -1 }), /"budgetUsd"/],
])('a wrong option is a UsageError that names it (%#)', async (call, message) => {
  await expect(call()).rejects.toMatchObject({ name: 'UsageError', message: expect.stringMatching(message) });
});

const storm = (date, count) => ({
  [`${date}.gkg.csv`]: segmentText(
    Array.from({ length: 40 }, (_, n) => ({
      date,
      outlet: `${n}.example`,
      names: [n < count ? 'Storm Ida' : 'Ann Lee'],
      title: `Story ${n >> 1}`,
    })),
  ),
});
const STORM = { ...storm('20230701000000', 1), ...storm('20230703000000', 30) };

test("each function returns its command's JSON Lines", async () => {
  const w = world(STORM);
  const where = { store: w.folder };
  const calls = [
    [['run', w.source, '--keep-articles'], () => library.run(w.source, { ...where, keepArticles: true })],
    [['show', '--by', 'month'], () => library.show(where, { by: 'month' })],
    [['trend', 'Storm Ida'], () => library.trend(where, ['Storm Ida'])],
    [['rising'], () => library.rising(where)],
    [['find', 'storm'], () => library.find(where, 'storm')],
    [['articles', '--limit', '1'], async () => [(await library.articles(where).next()).value]],
  ];
  for (const [args, call] of calls) {
    const records = await call();
    const { stdout } = await cli([...args, '--store', w.folder, '--format', 'jsonl']);
    expect(records).toEqual(stdout.trim().split('\n').map(JSON.parse));
  }
});

test('top takes periods, find takes INPUTs, and report gives the page', async () => {
  const w = world(STORM);
  const { days } = await library.top(w.source, { by: 'month', top: 'all', workers: 1 });
  expect(days).toMatchObject([{ date: '2023-07', result: [{ count: 49 }, { topic: 'Storm Ida', count: 31 }] }]);
  const last = await library.top(w.source, { last: '1h', top: 1, workers: 1 });
  expect(last.days).toMatchObject([{ result: [{ topic: 'Storm Ida', count: 30 }] }]);
  expect(await library.find(w.source, 'ida', { workers: 1 })).toMatchObject([{ topic: 'Storm Ida', count: 31 }]);
  await w.run();
  expect(await library.report({ store: w.folder }, { title: 'Storms' })).toContain('<title>Storms');
});

test('a live run gives the day so far, and tells of a rising topic once', async () => {
  vi.useFakeTimers({ toFake: ['Date'], now: new Date('2023-07-03T00:20:00Z') });
  onTestFinished(() => vi.useRealTimers());
  const w = world(STORM);
  await library.run(w.source, { store: w.folder, to: '2023-07-01', workers: 1 });
  const told = [];
  const options = { store: w.folder, live: true, workers: 1, onRising: (topics) => void told.push(...topics) };
  for (const _ of ['first', 'second']) {
    const [leader] = await library.run(w.source, options);
    expect(leader).toMatchObject({ date: '2023-07-03', topic: 'Storm Ida', count: 30, partial: true });
  }
  expect(told).toMatchObject([{ date: '2023-07-03', topic: 'Storm Ida' }]);
});

test('a run tells its progress and warnings, stops at its signal, and throws exported errors', async () => {
  const w = world(STORM);
  const [options, stop, told] = [{ store: w.folder, workers: 2 }, new AbortController(), []];
  const reason = new Error('enough');
  await expect(
    library.run(w.source, { ...options, signal: stop.signal, onProgress: () => stop.abort(reason) }),
  ).rejects.toBe(reason);
  await library.run(w.source, {
    ...options,
    exclude: ['none'],
    onProgress: (it) => told.push(it),
    onWarning: (it) => told.push(it),
  });
  w.expectClean();
  expect(told.slice(-2)).toEqual([
    { done: told[0].total, total: told[0].total },
    expect.stringContaining('exclude matches no'),
  ]);

  w.write({ '20230704000000.gkg.csv': '<html>' });
  await expect(library.run(w.source, options)).rejects.toBeInstanceOf(library.RunFailedError);
  await expect(library.show({ store: w.source })).rejects.toBeInstanceOf(library.StoreError);
  await expect(library.show({ store: w.folder }, { tpo: 1 })).rejects.toBeInstanceOf(library.UsageError);
  await expect(library.show({ store: w.folder }, { signal: stop.signal })).rejects.toBe(reason);
});

test('an error in onProgress, at any moment, rejects the call and leaves the program running', async () => {
  const w = world(STORM);
  await w.run();
  const error = new Error('mine');
  const failing = (when) => ({
    onProgress(progress) {
      if (when(progress)) throw error;
    },
  });
  await expect(library.top(w.source, { ...failing(({ done }) => done > 0), workers: 1 })).rejects.toBe(error);
  await expect(library.show({ store: w.folder }, { ...failing(() => true), by: 'all' })).rejects.toBe(error);
  const again = { ...failing(({ done }) => done > 0), store: w.folder, force: true, workers: 1 };
  await expect(library.run(w.source, again)).rejects.toBe(error);
  expect((await w.store.ledger.runs(1))[0].status).toBe('failed');

  // An answer that never ends leaves the timer as the only caller.
  const server = createServer((_, response) => response.writeHead(200, { 'content-length': 9999 }).write('20230702'));
  server.prependListener('request', ({ method }, response) => method === 'HEAD' && setImmediate(() => response.end()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  let calls = 0;
  const url = `http://127.0.0.1:${server.address().port}/20230702153000.gkg.csv`;
  await expect(library.top(url, { ...failing(() => ++calls > 1), workers: 1 })).rejects.toBe(error);
});

test('articles gives no row after an abort', async () => {
  const [stop, reason] = [new AbortController(), new Error('enough')];
  const rows = library.articles(world(STORM).source, { signal: stop.signal });
  await rows.next();
  stop.abort(reason);
  await expect(rows.next()).rejects.toBe(reason);
});

test('a refused file throws RunFailedError, and a store that is a file throws StoreError', async () => {
  const w = world({ ...STORM, '20230704000000.gkg.csv': '<html>' });
  const file = join(w.source, '20230704000000.gkg.csv');
  const failed = [
    () => library.top(file),
    () => library.run(file, { store: w.folder }),
    () => library.articles(file).next(),
  ];
  for (const call of failed) await expect(call()).rejects.toBeInstanceOf(library.RunFailedError);
  for (const store of [file, join(file, 'below')]) {
    const calls = [
      () => library.run(w.source, { store }),
      () => library.show({ store }),
      () => library.readStore({ store }),
    ];
    for (const call of calls) await expect(call()).rejects.toBeInstanceOf(library.StoreError);
  }
});

test("the example handler turns an event into the day's rising names and headlines", async () => {
  const w = world(STORM);
  await w.run({ keepArticles: true });
  const server = await startS3Server();
  onTestFinished(() => server.close());
  const bucket = server.bucket('results');
  const table = readdirSync(join(w.folder, 'articles'), { recursive: true }).filter((key) => key.endsWith('.parquet'));
  for (const key of ['rising.json', ...table.map((key) => `articles/${key}`)])
    bucket.put(key, readFileSync(join(w.folder, key)));
  const event = { detail: { bucket: 'results', keys: { rising: 'rising.json' }, to: '2023-07-03' } };
  const script = `import('./examples/morning-brief.mjs').then((it) => it.handler(${JSON.stringify(event)})).then(console.log)`;
  const aws = {
    AWS_ENDPOINT_URL_S3: server.origin,
    AWS_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
  };
  const env = { ...process.env, ...aws, AWS_EC2_METADATA_DISABLED: 'true' };
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', script], { cwd: projectRoot, env });
  expect(stdout).toBe(
    'Rising on 2023-07-03\nStorm Ida (30)\n  Story 0 (0.example)\n  Story 1 (2.example)\n  Story 2 (4.example)\n',
  );
});
