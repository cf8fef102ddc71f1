// Every reader of the table gets each row once, and is told what is absent.
import { randomBytes } from 'node:crypto';
import { cpSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { runOnLaptop } from '../../shared/laptop/runner.ts';
import { tableDays, tableOfInput } from '../../shared/planning/table-days.ts';
import { createSources } from '../../shared/sources/all-sources.ts';
import { sourceSettings } from '../../shared/sources/interface.ts';
import { jsonLines } from '../queries/command.ts';
import { s3 } from '../sources/support.ts';
import { tempFolder } from '../support/files.ts';
import { publishedBytes, withIdleCounter, world } from '../support/world.ts';
import { filesUnder, KEEP, kept, readDays, rows, topOf, urlsIn } from './support.ts';

const FILES = {
  '20230701234500.gkg.csv': rows('20230701234500', 'a') + rows('20230702000000', 'stray'),
  '20230702000000.gkg.csv': rows('20230702000000', 'b'),
  '20230703000000.gkg.csv': rows('20230703000000', 'c'),
  '20230704000000.gkg.csv': rows('20230704000000', 'd'),
};
const URLS = { '2023-07-01': ['a'], '2023-07-02': ['b', 'stray'], '2023-07-03': ['c'], '2023-07-04': ['d'] };
const FIRST = 'day=2023-07-01/2023-07-01.english.parquet';
const STRAY = 'day=2023-07-02/2023-07-01.english.parquet';

const asTable = (input, sources = createSources(sourceSettings(process.env))) =>
  tableOfInput(sources, input, { feeds: ['english'], now: new Date() });

function copyOf({ table }) {
  const copy = join(tempFolder(), 'copy');
  cpSync(table, copy, { recursive: true });
  return copy;
}

async function bucketOf({ table }) {
  const bucket = (await s3()).bucket('mine');
  for (const name of filesUnder(table, '.parquet')) bucket.put(`articles/${name}`, readFileSync(join(table, name)));
  return 's3://mine/articles/';
}

const wholeDay = (day) =>
  Object.fromEntries(
    Array.from({ length: 96 }, (_, slot) => {
      const stamp = day + new Date(slot * 900_000).toISOString().slice(11, 19).replaceAll(':', '');
      return [`${stamp}.gkg.csv`, rows(stamp, stamp)];
    }),
  );

describe.each([
  ['a store', async (w) => w.table],
  ['a bare folder', async (w) => copyOf(w)],
  ['a prefix', bucketOf],
])('the table in %s', (kind, inputOf) => {
  test("gives a day the rows that another day's segment holds, and the completeness that was published", async () => {
    const w = await kept({ ...FILES, ...wholeDay('20230705') });
    const table = await asTable(await inputOf(w));
    expect('store' in table).toBe(kind === 'a store');
    expect((await readDays(table, { from: '2023-07-02', to: '2023-07-02' })).urls).toEqual({
      '2023-07-02': ['b', 'stray'],
    });
    const { urls, completeness, warnings } = await readDays(table);
    expect([urls, warnings]).toMatchObject([URLS, []]);
    for (const date of Object.keys(urls)) expect(w.day(date)).toMatchObject(completeness[date]);
    expect([completeness['2023-07-04'].partial, completeness['2023-07-05'].partial]).toEqual([true, false]);
  });

  test('names a day whose folder was deleted, and the remedy, to its reader and to top', async () => {
    const w = await kept(FILES);
    rmSync(join(w.table, 'day=2023-07-03'), { recursive: true });
    const input = await inputOf(w);
    const told = [expect.stringMatching(/2023-07-03.*\brun\b/)];
    const { urls, warnings } = await readDays(await asTable(input));
    expect([urls, warnings]).toEqual([{ ...URLS, '2023-07-03': undefined }, told]);
    expect((await topOf(input)).warnings).toEqual(told);
  });

  test('marks a whole day as partial when it lacks the rows that strayed into it', async () => {
    const w = await kept({ ...FILES, ...wholeDay('20230702') });
    rmSync(join(w.table, STRAY));
    const query = { from: '2023-07-02', to: '2023-07-02' };
    const { completeness, warnings } = await readDays(await asTable(await inputOf(w)), query);
    expect([completeness['2023-07-02'].partial, warnings]).toEqual([true, [expect.stringContaining(STRAY)]]);
  });

  test("leaves out a query's result that was saved inside it", async () => {
    const w = await kept(FILES);
    const columns = { DATE: '20230703000000', AllNames: 'c,1', DocumentIdentifier: 'c' };
    const columnData = Object.entries(columns).map(([name, value]) => ({ name, data: [value] }));
    writeFileSync(join(w.table, 'all.parquet'), Buffer.from(parquetWriteBuffer({ columnData })));
    const input = await inputOf(w);
    expect((await readDays(await asTable(input))).urls).toEqual(URLS);
    const { days, warnings } = await topOf(input);
    expect([days, warnings]).toEqual([
      (await topOf(w.source)).days,
      [expect.stringMatching(/left out .*all\.parquet/)],
    ]);
  });

  test('reads one of two counts that lie side by side', async () => {
    const w = await kept({ 'loose.csv': rows('20230701000000', 'moved') });
    const old = copyOf(w);
    w.write({ 'loose.csv': rows('20230702000000', 'moved') });
    await w.run();
    cpSync(old, w.table, { recursive: true });
    const input = await inputOf(w);
    const { urls } = await readDays(await asTable(input));
    const { days, warnings } = await topOf(input);
    expect([Object.values(urls), days.map((day) => day.rows.read)]).toEqual([[['moved']], [1]]);
    expect(warnings).toEqual([expect.stringMatching(/left out 1 file of another count/)]);
    if (kind === 'a store') expect([Object.keys(urls), days[0].date]).toEqual([['2023-07-02'], '2023-07-02']);
  });

  test('names a file whose footer is damaged', async () => {
    const w = await kept(FILES);
    const bytes = readFileSync(join(w.table, FIRST));
    writeFileSync(join(w.table, FIRST), bytes.fill(bytes.at(-40) ^ 1, bytes.length - 40, bytes.length - 39));
    await expect(readDays(await asTable(await inputOf(w)))).rejects.toThrow(/07-01\.english\.parquet: .*damaged/);
  });
});

test('a store names the feed whose articles it did not keep, and the command that adds them', async () => {
  const w = world({ ...FILES, '20230703000000.translation.gkg.csv': rows('20230703000000', 'translated') });
  await w.run({ from: '2023-07-03', to: '2023-07-03' });
  await w.run({ from: '2023-07-03', to: '2023-07-03', feed: 'both', ...KEEP });
  const told = [
    expect.stringMatching(/2023-07-03\.english.*--keep-articles --force --from 2023-07-03 --to 2023-07-03/),
  ];
  expect(await readDays({ store: w.store })).toMatchObject({ urls: { '2023-07-03': ['translated'] }, warnings: told });
  expect((await topOf(join(w.folder, 'articles'), { feed: 'both' })).warnings).toEqual(told);
  expect((await readDays({ store: w.store }, { feeds: ['translation'] })).warnings).toEqual([]);
  await w.run({ from: '2023-07-03', to: '2023-07-03', force: true, ...KEEP });
  expect(await readDays({ store: w.store })).toMatchObject({
    urls: { '2023-07-03': ['c', 'translated'] },
    warnings: [],
  });
});

test.each([
  ['its own day', FIRST],
  ['a day that it strayed into', STRAY],
])('a store counted from a copy with an earlier count of %s comes right once the copy is whole', async (_, stale) => {
  const w = await kept(FILES);
  const copy = copyOf(w);
  const old = readFileSync(join(copy, stale));
  w.write({ '20230701233000.gkg.csv': rows('20230701233000', 'late') + rows('20230702000000', 'late stray') });
  await w.run();
  cpSync(w.table, copy, { recursive: true });
  writeFileSync(join(copy, stale), old);
  const folder = `${w.folder}-second`;
  const run = () =>
    withIdleCounter((counter) => runOnLaptop({ folder, request: { source: [copy] }, workers: 1, counter }));
  expect((await run()).warnings).toContainEqual(expect.stringMatching(/another count/));
  cpSync(join(w.table, stale), join(copy, stale));
  expect((await run()).warnings).toEqual([]);
  expect(publishedBytes(folder)).toEqual(publishedBytes(w.folder));
});

test('an INPUT is no table if it holds segments, or files that another tool wrote under the same names', async () => {
  const w = await kept(FILES);
  const rewritten = Buffer.from(parquetWriteBuffer({ columnData: [{ name: 'DATE', data: ['20230701000000'] }] }));
  const beside = copyOf(w);
  cpSync(w.source, beside, { recursive: true });
  for (const input of [w.source, beside, tempFolder({ [FIRST]: rewritten }), 'gdelt'])
    expect(await asTable(input)).toBeUndefined();
  const copy = copyOf(w);
  writeFileSync(join(copy, 'day=2023-07-04/2023-07-04.english.parquet'), rewritten);
  expect((await readDays(await asTable(copy))).warnings).toEqual([expect.stringMatching(/no run wrote.*07-04/)]);
});

test('strict fails for a skipped row from the table, as from its segment', async () => {
  const w = await kept({ '20230701000000.gkg.csv': `${rows('20230701000000', 'a', 'b')}too\tshort\n` });
  for (const input of [w.source, w.table]) await expect(topOf(input, { strict: true })).rejects.toThrow(/strict/);
});

describe('a file that a run replaces', () => {
  /** Generated URLs that do not compress, so that the file is more than one read. */
  const long = (count) => Array.from({ length: count }, () => randomBytes(1500).toString('hex')).sort();
  async function aboutToChange() {
    const w = await kept({ '20230701000000.gkg.csv': rows('20230701000000', ...long(100)) });
    const [old, oldLedger, urls] = [copyOf(w), w.text('ledger/day/2023-07-01.json'), long(101)];
    w.write({ '20230701000000.gkg.csv': rows('20230701000000', ...urls) });
    await w.run();
    const next = copyOf(w);
    cpSync(join(old, FIRST), join(w.table, FIRST));
    // The ledger is behind the file, as it is for a moment in every run, and for good if the run is killed.
    writeFileSync(join(w.folder, 'ledger/day/2023-07-01.json'), oldLedger);
    return { w, old, urls, replace: (folder) => renameSync(join(next, FIRST), join(folder, FIRST)) };
  }

  test.each(['store', 'folder'])('between the opening of a %s and its reading is read anew', async (kind) => {
    const { w, old, urls, replace } = await aboutToChange();
    const folder = kind === 'store' ? w.table : old;
    const found = [];
    for await (const day of tableDays(await asTable(folder))) {
      replace(folder);
      for await (const file of day.files(['url'])) found.push(...(await urlsIn(file)));
    }
    expect(found).toEqual(urls);
  });

  test('between plan and count is counted as it then stands', async () => {
    const { w, old, replace } = await aboutToChange();
    const second = world();
    const run = await second.begin({ source: [old] });
    replace(old);
    expect((await run.finish()).status).toBe('succeeded');
    expect(publishedBytes(second.folder)).toEqual(publishedBytes(w.folder));
    expect((await second.run({ source: [w.source] })).did.segments).toBe(0);
  });
});

test('a reader that stops after the first day has opened no file of a later one', async () => {
  const w = await kept(FILES);
  const [opened, sources] = [new Set(), createSources(sourceSettings({}))];
  const note = (path) => opened.add(/day=.*/.exec(path)[0]);
  const range = (file, ...rest) => note(file.location) && sources.range(file, ...rest);
  const get = (key, ...rest) => note(key) && w.store.objects.get(key, ...rest);
  const store = { ...w.store, objects: Object.assign(Object.create(w.store.objects), { get }) };
  // A bare table also needs the footers of the unit's other files, to see that they are of one count.
  for (const [table, expected] of [
    [{ store }, [FIRST]],
    [await asTable(copyOf(w), { ...sources, range }), [FIRST, STRAY]],
  ]) {
    const days = tableDays(table);
    await (await days.next()).value.files(['url']).next();
    await days.return(undefined);
    expect([...opened]).toEqual(expected);
  }
});

test("a file of an earlier count is not read as the day's, and the warning's remedy mends it", async () => {
  const w = await kept(FILES);
  const path = join(w.table, 'day=2023-07-03/2023-07-03.english.parquet');
  const earlier = readFileSync(path);
  w.write({ '20230703001500.gkg.csv': rows('20230703001500', 'more') });
  await w.run();
  writeFileSync(path, earlier);
  const lack = expect.stringMatching(/lacks 1 file .*2023-07-03.english.parquet.* --from 2023-07-03 --to 2023-07-03/);
  const [read, ranked] = [await readDays(await asTable(w.table)), await topOf(w.table)];
  expect([read.urls['2023-07-03'], read.warnings, ranked.warnings]).toEqual([undefined, [lack], [lack]]);
  await w.run({ from: '2023-07-03', to: '2023-07-03' });
  expect((await readDays(await asTable(w.table))).urls['2023-07-03']).toEqual(['c', 'more']);
});

test("a store's first and last days have their records though their files are gone", async () => {
  const w = await kept(FILES);
  for (const day of ['01', '04']) rmSync(join(w.table, `day=2023-07-${day}`), { recursive: true });
  const lines = await jsonLines(['articles', '--store', w.folder, '--by', 'day']);
  expect(lines.map(({ articles }) => articles)).toEqual([null, 2, 1, null]);
});
