// A new store's table is wide. An old one stays narrow until its owner widens it.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tableDays } from '../../shared/planning/table-days.ts';
import { world } from '../support/world.ts';
import {
  beginNarrowStore,
  expectExact,
  filesUnder,
  footerOf,
  KEEP,
  kept,
  NARROW,
  rows,
  topOf,
  WIDE,
} from './support.ts';

const day = (number) => ({ [`2023070${number}000000.gkg.csv`]: rows(`2023070${number}000000`, `row ${number}`) });

/** Each file's format version and columns. */
const shapes = ({ folder }) =>
  filesUnder(folder, '.parquet').map((name) => {
    const { schema, key_value_metadata } = footerOf(join(folder, name));
    return [JSON.parse(key_value_metadata[0].value).format, schema.slice(1).map((column) => column.name)];
  });

async function narrowStore(files) {
  const w = world(files);
  await beginNarrowStore(w.folder);
  await w.run();
  return Object.assign(w, { table: join(w.folder, 'articles') });
}

test("a new store's table is wide", async () => {
  const w = await kept(day(1));
  expect(shapes(w)).toEqual([[2, WIDE]]);
  expect(footerOf(join(w.folder, filesUnder(w.folder, '.parquet')[0])).schema.slice(-3)).toMatchObject([
    { name: 'words', type: 'INT32', repetition_type: 'OPTIONAL' },
    { name: 'language', type: 'BYTE_ARRAY', repetition_type: 'REQUIRED' },
    { name: 'story', type: 'INT64', repetition_type: 'REQUIRED' },
  ]);
});

test('a narrow table grows at its own width, answers what it can, and names the command for the rest', async () => {
  const w = await narrowStore(day(1));
  w.write(day(2));
  expect((await w.run(KEEP)).warnings).toEqual([]);
  expect([shapes(w), (await w.store.ledger.settings()).format]).toEqual([Array(2).fill([1, NARROW]), 2]);
  expect((await topOf(w.table, { field: 'themes' })).days).toEqual((await topOf(w.source, { field: 'themes' })).days);
  await expect(topOf(w.table, { field: 'languages' })).rejects.toThrow(/no language column.*--widen-table/);
  const other = world();
  await expect(other.run({ source: [w.table], field: 'languages' })).rejects.toThrow(
    /^\S+articles: .*--from 2023-07-01 --to 2023-07-02 --widen-table.*itself$/,
  );
  await expect(other.run({ source: [w.table], mean: ['c6.4'] })).rejects.toThrow(/^[^\n]*no GCAM scores[^\n]*$/);
  const { value } = await tableDays({ store: w.store }).next();
  await expect(value.files(['story']).next()).rejects.toThrow(/2023-07-01.*no story column.*--widen-table/);
});

test('widening reads the source again, and names the days that are still narrow', async () => {
  const w = await narrowStore({ ...day(1), ...day(2) });
  const { warnings } = await w.run({ widenTable: true, from: '2023-07-02', to: '2023-07-02' });
  expect(warnings).toEqual([expect.stringMatching(/narrow.*--from 2023-07-01 --to 2023-07-01 --widen-table/)]);
  expect(await w.run({ widenTable: true })).toMatchObject({ warnings: [], did: { segments: 1 } });
  expect(shapes(w)).toEqual(Array(2).fill([2, WIDE]));
  await expectExact(w);
  expect((await topOf(w.table, { field: 'languages' })).days[0].result).toMatchObject([{ count: 1 }]);
});

test('a store that keeps the articles of a narrow table is narrow too', async () => {
  const [first, second] = [await narrowStore(day(1)), world()];
  expect((await second.run({ source: [first.table], ...KEEP })).status).toBe('succeeded');
  expect(shapes(second)).toEqual([[1, NARROW]]);
});
