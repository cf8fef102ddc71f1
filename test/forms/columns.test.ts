import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { top } from '../../shared/library.ts';
import { parseColumns } from '../../shared/model/column-names.ts';
import { cli } from '../support/cli.ts';
import { tempFolder, writeFiles } from '../support/files.ts';
import { oracleCount } from '../support/oracle.ts';
import { CELLS, CLEAN, counted, csv, HEADER, pick, read, tabs, zipOf } from './support.ts';

const under = (...header) => csv([header, ...pick(CELLS, [1, 3, 23])]);
const ODD = under('seen', 'site', 'entities');
const NAMED = { date: 'seen', names: 'entities', outlet: 'site' };

test.each([
  ['V2_1_DATE', 'v2.source-common-name', 'V2.1 AllNames'],
  ['2.1DATE', 'SOURCE COMMON NAME', '[all_names]'],
  ['publish_date', 'Outlet', 'V21ALLNAMES'],
])('the header %s, %s, %s needs no help', async (...header) => {
  expect(await counted(under(...header))).toEqual(oracleCount([CLEAN]));
});

test.each([
  ['date=a,names=b', { date: 'a', names: 'b' }],
  ['Outlet = Site, date=Day, UTC', { date: 'Day, UTC', outlet: 'Site' }],
  [{ names: 'b', date: undefined }, { names: 'b' }],
  ['none', {}],
  ...['', 'date', 'date=', 'day=a', 'date=a,date=b', 'date=a,names=a', { date: 1 }, ['a']].map((bad) => [
    bad,
    undefined,
  ]),
])('the columns %j are %j', (value, expected) => {
  expect(parseColumns(value)).toEqual(expected);
});

describe('named columns', () => {
  test.each([
    ['in a zip', zipOf({ a: ODD }), NAMED],
    ['in another case', ODD, { date: 'SEEN', names: 'Entities', outlet: 'site' }],
    ['in another script', under('日付', 'Médium', '名前'), { date: '日付', names: '名前', outlet: 'médium' }],
    ['beside a usual heading', under('DATE', 'site', 'AllNames'), { outlet: 'site' }],
    ['for a file with no header', CLEAN, NAMED],
  ])('are read %s', async (_, content, columns) => {
    expect(await counted(content, undefined, { columns })).toEqual(oracleCount([CLEAN]));
  });

  test('are suggested beside the headings found', async () => {
    await expect(read(ODD)).rejects.toThrow(/--columns date=NAME,names=NAME,outlet=NAME.*"seen", "site", "entities"/);
    await expect(read(under('seen', 'site', 'AllNames'))).rejects.toThrow(
      /no DATE column.*--columns date=NAME.*"seen"/,
    );
  });

  test('are suggested when the rows have their ids', async () => {
    const table = csv([['id', 'seen', 'entities'], ...pick(CELLS, [0, 1, 23])]);
    await expect(read(table)).rejects.toThrow(/--columns date=NAME.*"id", "seen", "entities"/);
  });

  test("outrank the places of GDELT's own 27 columns, which serve without them", async () => {
    const table = tabs([HEADER.map((_, at) => `heading ${at}`), ...CELLS]);
    expect(await counted(table)).toEqual(oracleCount([CLEAN]));
    const { days } = await counted(table, undefined, {
      columns: { date: 'heading 1', names: 'heading 12', outlet: 'heading 3' },
    });
    expect([...days.get('2023-07-02').names.keys()]).toEqual(['Not A Name', 'Nor This']);
  });

  test('that a header lacks are an error, or a warning where a usual heading stands in', async () => {
    const columns = { ...NAMED, outlet: 'sight' };
    await expect(read(ODD, undefined, { columns })).rejects.toThrow(/no column "sight".*"site"/);
    const file = join(tempFolder({ 'a.csv': under('seen', 'SourceCommonName', 'entities') }), 'a.csv');
    const { warnings } = await top(file, { columns, workers: 1 });
    expect(warnings.join('\n')).toMatch(/a\.csv.*no column "sight".*"SourceCommonName" was read/);
  });

  test('find a table in a folder', async () => {
    const folder = tempFolder({ 'odd/a.csv': ODD, 'odd/other.csv': 'seen,site\n2023-07-02,a\n', 'clean/a.csv': CLEAN });
    const daysOf = async (name, options) =>
      (await top(join(folder, name), { minOutlets: 2, workers: 1, ...options })).days;
    expect(await daysOf('odd', { columns: NAMED })).toEqual(await daysOf('clean', {}));
    await expect(daysOf('odd', {})).rejects.toThrow(/--columns/);
  });
});

test('minOutlets is an error for a file with no outlet column', async () => {
  const file = join(tempFolder({ 'a.csv': under('DATE', 'site', 'AllNames') }), 'a.csv');
  const refusal = /a\.csv.*no outlet column, which --min-outlets needs.*--columns outlet=NAME.*"site"/;
  await expect(top(file, { minOutlets: 2, workers: 1 })).rejects.toThrow(refusal);
});

test('a store refuses --min-outlets until the outlet column is named, and then remembers it', async () => {
  const cwd = tempFolder({ 'in/a.csv': under('DATE', 'site', 'AllNames'), 'in/b.csv': CLEAN });
  const run = (...args) => cli(['run', 'in', '--store', 's', '--workers', '1', ...args], { cwd });
  const show = () => cli(['show', '--store', 's', '--min-outlets', '2', '--format', 'csv'], { cwd });
  expect((await run()).status).toBe(0);
  for (const { status, stderr } of [await show(), await run('--min-outlets', '2')]) {
    expect([status, stderr]).toEqual([2, expect.stringMatching(/--min-outlets needs the outlet column.*a\.csv/)]);
  }
  expect((await run('--columns', 'outlet=site')).status).toBe(0);
  expect((await show()).stdout).toContain('2023-07-02,1,United States,4,');
  writeFiles(cwd, { 'in/c.csv': under('date', 'site', 'all_names') });
  expect((await run()).status).toBe(0);
  expect((await show()).stdout).toContain('2023-07-02,1,United States,6,');
});
