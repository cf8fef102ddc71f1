// The files of `exports/` hold five generated articles, as pandas and DuckDB write them. `write.py` makes them.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { top } from '../../shared/library.ts';
import { tempFolder } from '../support/files.ts';
import { columnsOf, csv, HEADER, jsonLines, parquetOf, pick, tabs, zipOf } from './support.ts';

const FOLDER = join(import.meta.dirname, 'exports');
const NATIVE = readFileSync(join(FOLDER, 'articles.gkg.csv'), 'utf8');
const ROWS = NATIVE.split('\n')
  .slice(0, -1)
  .map((line) => line.split('\t'));
const TABLE = [HEADER, ...ROWS];
const QUESTIONS = [
  { mergeTitles: true },
  { field: 'persons', theme: 'ENV_*' },
  { field: 'organizations', country: 'India' },
  { field: 'themes', headline: ['"no", says A & B', "Zoë's", 'none'] },
  { field: 'countries', with: 'Washington, D.C.' },
  { field: 'outlets', outlet: 'co.uk' },
];

const ask = async (path, question) => (await top(path, { ...question, workers: 1, strict: true })).days;
const fileOf = (content) => join(tempFolder({ file: content }), 'file');
let expected = [];

beforeAll(async () => {
  expected = [];
  for (const question of QUESTIONS) expected.push(await ask(join(FOLDER, 'articles.gkg.csv'), question));
});

test("GDELT's own form gives the answers that the others are held to", () => {
  expect(expected.map(([{ result }]) => result.map(({ topic, count }) => `${topic} ${count}`).join('; '))).toEqual([
    'Washington, D.C. 2; Acme, Inc. 1; Joe Biden 1; Zoë Voilà 1; 東京 都 1',
    'Joe Biden 1',
    'Acme, Inc. 1; United Nations 1',
    'PROTEST 2; ENV_OIL 1; ENV_SOLAR 1',
    'France 1; India 1',
    'bbc.co.uk 2',
  ]);
});

const EXPORTS = readdirSync(FOLDER).filter((name) => /^(?:pandas|duckdb)(?!-lz4)/.test(name));
test.each([
  ...EXPORTS.map((name) => [name, readFileSync(join(FOLDER, name))]),
  ['commas and a header', csv(TABLE)],
  ['columns in another order, zipped', zipOf({ a: csv(TABLE.map((cells) => cells.toReversed())) })],
  ['an index and no header', csv(ROWS.map((cells, at) => [at, ...cells]))],
  ['tabs, with only a title quoted', csv(ROWS, { delimiter: '\t' })],
  [
    "the codebook's headings",
    tabs([HEADER.map((name) => name.replace(/^V2(?=Th|Lo|Pe|Or)/, 'V2ENHANCED').toUpperCase()), ...ROWS]),
  ],
  ['numbered columns', csv([HEADER.map((_, at) => `_c${at}`), ...ROWS])],
  ['padding', NATIVE.replaceAll('\n', ';;;;\n')],
])('every question has the same answer from %s', async (_, content) => {
  const file = fileOf(content);
  for (const [at, question] of QUESTIONS.entries())
    expect(await ask(file, question), `question ${at}`).toEqual(expected[at]);
});

test('a folder of parts is read without its extras', async () => {
  const part = (rows) => parquetOf(columnsOf([HEADER, ...rows]));
  const folder = tempFolder({
    'part-0.parquet': part(ROWS.slice(0, 4)),
    'part-1.parquet': part(ROWS.slice(4)),
    '.part-0.parquet.crc': 'crc\0',
    _SUCCESS: '',
  });
  const { days, warnings } = await top(folder, { ...QUESTIONS[1], workers: 1 });
  expect([days, warnings]).toEqual([expected[1], []]);
});

const FEW = pick(TABLE, [1, 7, 8]);
const objects = ([header, ...rows]) =>
  rows.map((cells) => Object.fromEntries(header.map((key, at) => [key, cells[at]])));
test.each([
  ['CSV', csv(FEW)],
  ['Parquet', parquetOf(columnsOf(FEW))],
  ['JSON Lines', jsonLines(objects(FEW))],
])('%s needs only the columns that are asked about, and names one that it lacks', async (_, content) => {
  const file = fileOf(content);
  expect((await ask(file, { field: 'themes' }))[0].result[0]).toMatchObject({ topic: 'PROTEST', count: 2 });
  await expect(ask(file, { field: 'themes', country: 'FR' })).rejects.toThrow(
    /file: .*no V2Locations column, which --country needs/,
  );
  await expect(ask(file, { field: 'themes', headline: 'a' })).rejects.toThrow(/which --headline needs.*title=NAME/);
});

test("GDELT's older Themes column is read only when it is named", async () => {
  const file = fileOf(csv(pick(TABLE, [1, 7, 23])));
  await expect(ask(file, { field: 'themes' })).rejects.toThrow(/no V2Themes column.*--columns themes=NAME.*"Themes"/);
  expect((await ask(file, { field: 'themes', columns: 'themes=Themes' }))[0].result[0].topic).toBe('OLDER');
});
