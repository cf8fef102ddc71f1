// A live run gives each addition a small file, and the files are joined once.
import { cpSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { tableOfInput } from '../../shared/planning/table-days.ts';
import { createSources } from '../../shared/sources/all-sources.ts';
import { sourceSettings } from '../../shared/sources/interface.ts';
import { withTables } from '../../shared/table/listed.ts';
import { tempFolder } from '../support/files.ts';
import { publishedBytes, world } from '../support/world.ts';
import { expectExact, filesUnder, footerOf, inSource, KEEP, readDays, rows, topOf } from './support.ts';

const DAY = { from: '2023-07-10', to: '2023-07-10' };
const FIRST = 'day=2023-07-10/2023-07-10.english.parquet';
const stampOf = (slot) => `20230710${new Date(slot * 900_000).toISOString().slice(11, 19).replaceAll(':', '')}`;
const segmentAt = (slot, more = '') => ({ [`${stampOf(slot)}.gkg.csv`]: rows(stampOf(slot), `row ${slot}`) + more });

/** A store of today, after a live run for each of these changes to its source. */
async function live(...changes) {
  const w = world();
  w.time = new Date('2023-07-10T23:59:00Z');
  const add = async (files) => {
    w.write(files);
    const record = await w.run({ live: true, ...KEEP });
    expect(record.status).toBe('succeeded');
    return record;
  };
  for (const files of changes) await add(files);
  const table = join(w.folder, 'articles');
  return Object.assign(w, { add, table, files: () => filesUnder(table, '.parquet') });
}

/** Our own readers give each row once, with the ledger and without it. */
async function expectReadOnce(w) {
  const copy = join(tempFolder(), 'copy');
  cpSync(w.table, copy, { recursive: true });
  const { days } = await topOf(w.source);
  for (const input of [w.table, copy]) {
    const table = await tableOfInput(createSources(sourceSettings({})), input, { feeds: ['english'], now: w.time });
    const { urls, warnings } = await readDays(table);
    const found = Object.entries(urls).flatMap(([date, own]) => own.map((url) => `${date.replaceAll('-', '')} ${url}`));
    expect([found, warnings]).toEqual([inSource(w), []]);
    expect((await topOf(input)).days).toEqual(days);
  }
}

test('each addition has a file of its own, and the last segment of the day joins them', async () => {
  const w = await live(segmentAt(0, 'too\tshort\n'));
  const first = await w.store.objects.version(`articles/${FIRST}`);
  await w.add(segmentAt(1, `${rows('20230711000000', 'stray')}too\tshort\n`));
  await w.add(segmentAt(2));
  expect([await w.store.objects.version(`articles/${FIRST}`), w.files().length]).toEqual([first, 3 + 2]);
  expect(filesUnder(w.folder, '.rows')).toEqual([]);
  await expectExact(w);
  await expectReadOnce(w);
  // The first release that kept articles reads version 1 alone, and would take an addition for a copy.
  const addition = footerOf(join(w.table, w.files()[0]));
  expect(JSON.parse(addition.key_value_metadata[0].value)).toMatchObject({ format: 3, after: expect.any(String) });

  await w.add(Object.assign({}, ...Array.from({ length: 93 }, (_, slot) => segmentAt(slot + 3))));
  expect(w.files()).toEqual([FIRST, 'day=2023-07-11/2023-07-10.english.parquet']);
  await expectExact(w);
  await expectReadOnce(w);
});

test('an ordinary run joins a day that never becomes whole, and reads no segment for it', async () => {
  const w = await live(segmentAt(0), segmentAt(1), segmentAt(2));
  expect(await w.run(DAY)).toMatchObject({ did: { segments: 0 }, warnings: [] });
  expect(w.files()).toEqual([FIRST]);
  await expectExact(w);
});

test('additions that a killed join left behind are not read, and the next run deletes them', async () => {
  const w = await live(segmentAt(0), segmentAt(1), segmentAt(2));
  cpSync(w.folder, `${w.folder}-before`, { recursive: true });
  await w.run(DAY);
  for (const name of ['articles', 'ledger/day']) {
    const filter = (path) => !path.endsWith(FIRST);
    cpSync(join(`${w.folder}-before`, name), join(w.folder, name), { recursive: true, filter });
  }
  expect(w.files()).toHaveLength(3);
  await expectReadOnce(w);
  expect((await w.run(DAY)).did.segments).toBe(0);
  await expectExact(w);
});

test.each([
  ['deleted', (path) => rmSync(path)],
  ['changed in one byte', (path) => writeFileSync(path, readFileSync(path).fill(1, 60, 61))],
])('an addition that was %s is named, and written again by a run over its day', async (how, spoil) => {
  const w = await live(segmentAt(0), segmentAt(1), segmentAt(2));
  spoil(join(w.table, w.files()[0]));
  if (how === 'deleted') {
    const told = [expect.stringMatching(/lacks .*2023-07-10/)];
    expect([(await readDays({ store: w.store })).warnings, (await topOf(w.table)).warnings]).toEqual([told, told]);
  }
  expect((await w.run(DAY)).warnings).toContainEqual(expect.stringMatching(/damaged articles: .*2023-07-10/));
  await expectExact(w);
});

test('a store that was copied goes on from the additions that it has', async () => {
  const w = await live(segmentAt(0), segmentAt(1));
  renameSync(w.folder, `${w.folder}-old`);
  cpSync(`${w.folder}-old`, w.folder, { recursive: true });
  expect(await w.add(segmentAt(2))).toMatchObject({ did: { segments: 1 }, warnings: [] });
  expect(w.files()).toHaveLength(3);
  await expectExact(w);
});

test("a second store reads only the table's new additions, and ends with the same bytes", async () => {
  const [w, second] = [await live(segmentAt(0), segmentAt(1)), world()];
  second.time = w.time;
  const follow = async () => (await second.run({ source: [w.table], live: true })).did.segments;
  expect(await follow()).toBe(2);
  await w.add(segmentAt(2, 'too\tshort\n'));
  expect(await follow()).toBe(1);
  await w.run(DAY);
  await second.run({ source: [w.table], ...DAY });
  expect(publishedBytes(second.folder)).toEqual(publishedBytes(w.folder));
});

test("a live listing lists only its own days' folders, and those that their rows strayed into", async () => {
  const w = await live(segmentAt(0, rows('20230601000000', 'stray')));
  w.write({ '20230705000000.gkg.csv': rows('20230705000000', 'old') });
  await w.run({ from: '2023-07-05', to: '2023-07-05' });
  const [sources, asked] = [createSources(sourceSettings({})), []];
  const list = (input, query) => asked.push(input) && sources.list(input, query);
  const query = { ...DAY, live: true, feeds: ['english'], now: w.time };
  const { segments, notes } = await withTables({ ...sources, list }).list(w.table, query);
  expect([segments.map(({ kept }) => kept.date).sort(), notes]).toEqual([['2023-06-01', '2023-07-10'], []]);
  expect(asked).toEqual([`${w.table}/day=2023-07-10/`, `${w.table}/day=2023-06-01/`]);
});

test('each row stands once after any interleaving of live and ordinary runs, some of which die', async () => {
  const turns = fc.array(fc.nat(3), { minLength: 8, maxLength: 16 });
  await fc.assert(
    fc.asyncProperty(turns, async (order) => {
      const w = await live(segmentAt(0));
      const runs = [];
      for (const [turn, index] of order.entries()) {
        if (runs[index]?.length > 0) await runs[index].shift()();
        else {
          w.write(segmentAt(turn + 1, turn % 3 === 0 ? rows('20230711000000', `stray ${turn}`) : ''));
          const { count, reduce, publish } = await w.begin(index === 3 ? DAY : { live: true });
          runs[index] = [count, reduce, publish];
        }
      }
      await w.add(segmentAt(20));
      await expectExact(w);
      for (const step of runs.flat()) await step();
      await expectExact(w);
    }),
    { numRuns: Number(process.env.RUNS ?? 4) },
  );
});
