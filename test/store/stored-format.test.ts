// test/fixtures/store-v1 was written by `run` from the generated rows below. Never write it again: add a fixture for
// each new format version instead.
import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { PartialReader } from '../../shared/counts/reader.ts';
import { folderStore } from '../../shared/store/folder/folder-store.ts';
import { cli } from '../support/cli.ts';
import { projectRoot, tempFolder } from '../support/files.ts';
import { oracleCount, oracleResults } from '../support/oracle.ts';
import { expectedNames, mergedNames } from '../support/partials.ts';
import { segmentText } from '../support/rows.ts';
import { startS3Server } from '../support/s3-server.ts';
import { publishedBytes } from '../support/world.ts';

const FIXTURE = join(projectRoot, 'test', 'fixtures', 'store-v1');
const RULES = { top: 5, ties: true, stoplist: ['Name 1'] };

const generated = (date, rows) =>
  segmentText(
    Array.from({ length: rows }, (_, n) => ({
      date,
      outlet: `outlet${n % 7}.example`,
      names: [`Name ${n % 3}`, `Name ${n % 11}`, `${(n * 7919).toString(36)} of row ${n} on ${date}`, 'José, Jr'],
    })),
  );
/** Two feeds, a day of several blocks, a skipped row, an empty file, a file with no timestamp, and one to exclude. */
const SOURCE = {
  '20240301000000.gkg.csv': generated('20240301000000', 1500),
  '20240302000000.gkg.csv': `${generated('20240302000000', 30)}cut\n`,
  '20240302000000.translation.gkg.csv': generated('20240302000000', 9),
  '20240302001500.gkg.csv': '',
  'loose.gkg.csv': generated('20240303120000', 12),
};

async function servedSource() {
  const server = await startS3Server();
  onTestFinished(() => server.close());
  const bucket = server.bucket('generated');
  for (const [key, text] of Object.entries(SOURCE)) bucket.put(key, text);
  bucket.put('20240302003000.gkg.csv', '<html>');
  return { env: { AWS_ENDPOINT_URL_S3: server.origin } };
}

function copyOfFixture() {
  const folder = tempFolder();
  cpSync(FIXTURE, folder, { recursive: true });
  return folder;
}

describe('a store of format version 1', () => {
  const files = Object.values(SOURCE);

  test('holds every name with its counts', async () => {
    const { objects, ledger } = folderStore(FIXTURE);
    const stored = [];
    for (const { date, counts } of await ledger.days())
      stored.push([date, await mergedNames([await PartialReader.open(objects, counts)])]);
    expect(stored).toEqual([...oracleCount(files).days].map(([date, { names }]) => [date, expectedNames(names)]));
  });

  test('answers queries by its own rules and by others, and lists its runs', async () => {
    const json = async (...args) => JSON.parse((await cli([...args, '--store', FIXTURE, '--format', 'json'])).stdout);
    expect(await json('show')).toEqual(oracleResults(files, RULES));
    expect(await json('show', '--count', 'mentions', '--min-outlets', '5')).toEqual(
      oracleResults(files, { ...RULES, count: 'mentions', minOutlets: 5 }),
    );
    expect(await json('runs')).toMatchObject([
      { run: 2, status: 'succeeded' },
      { run: 1, status: 'failed' },
    ]);
  });

  test('is carried on by a run, which reads nothing and publishes the same bytes', async () => {
    const folder = copyOfFixture();
    const { status, stderr } = await cli(['run', 's3://generated', '--store', folder], await servedSource());
    expect([status, stderr]).toEqual([0, expect.stringContaining('Run 3 read 0 segments')]);
    expect(publishedBytes(folder)).toEqual(publishedBytes(FIXTURE));
  });
});

test.each([['run', 'absent'], ['show'], ['trend', 'Name 0'], ['runs']])(
  '%s refuses a newer store, and leaves it untouched',
  async (...args) => {
    const folder = copyOfFixture();
    const settings = join(folder, 'ledger', 'store', 'settings.json');
    writeFileSync(settings, JSON.stringify({ ...JSON.parse(readFileSync(settings, 'utf8')), format: 99 }));
    const snapshot = () =>
      readdirSync(folder, { recursive: true }).map((name) => [name, statSync(join(folder, name)).mtimeMs]);
    const before = snapshot();
    expect(await cli([...args, '--store', folder])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^error: .*format version 99.*Upgrade gdelt-topics\n$/),
    });
    expect(snapshot()).toEqual(before);
  },
);

// Written by `run --outlet outlet1.example` from SOURCE's first file alone.
test('a store of format version 2 keeps its question, and is carried on by a run', async () => {
  const folder = tempFolder();
  cpSync(join(projectRoot, 'test', 'fixtures', 'store-v2'), folder, { recursive: true });
  const { status } = await cli(
    ['run', 's3://generated', '--to', '2024-03-02', '--store', folder, '--exclude', '20240302003000'],
    await servedSource(),
  );
  const [day] = JSON.parse(readFileSync(join(folder, 'top10.json'), 'utf8'));
  const passing = SOURCE['20240301000000.gkg.csv'].split('\n').filter((row) => row.includes('outlet1.example'));
  expect([status, day]).toEqual([0, oracleResults([`${passing.join('\n')}\n`])[0]]);
});
