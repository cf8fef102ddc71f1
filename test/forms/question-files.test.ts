import { join } from 'node:path';
import { expect, test } from 'vitest';
import { UsageError } from '../../shared/base/errors.ts';
import { readOptionFile } from '../../shared/base/files.ts';
import { MAX_ALIASES, MAX_OPTION_FILE_BYTES } from '../../shared/base/limits.ts';
import { readAliases, readLabels, readQueryFile } from '../../shared/forms/question-files.ts';
import { tempFolder } from '../support/files.ts';
import { csv, latin1, zipOf } from './support.ts';

const PAIRS = [
  ['President Biden', 'Joe Biden'],
  ['Washington, D.C.', 'Washington'],
  ['Zoë "Z" Voilà', '東京'],
];
const read = (content) => readAliases(join(tempFolder({ 'aliases.csv': content }), 'aliases.csv'));

test.each(
  Object.entries({
    clean: csv(PAIRS),
    'a BOM, semicolons, quotes, a header and blank rows': `\ufeff${csv([['Spelling', 'Counts as'], ['', ''], ...PAIRS, ['', '']], { delimiter: ';', quoted: true, record_delimiter: 'windows' })}\r\n`,
    'tabs, in UTF-16': Buffer.from(`\ufeff${csv(PAIRS, { delimiter: '\t' })}`, 'utf16le'),
    'a sep= line': `sep=;\n${csv(PAIRS, { delimiter: ';' })}`,
    'a title above the header': `My aliases,\n\nfrom,to\n${csv(PAIRS)}`,
    'empty columns at the end': csv(PAIRS).replaceAll('\n', ',,\n'),
    'a header that swaps the columns and adds one': csv([
      ['Topic', 'Note', 'Alias'],
      ...PAIRS.map(([from, to]) => [to, 'checked', from]),
    ]),
    'CR alone': csv(PAIRS, { record_delimiter: 'mac' }),
    'spaces around the cells': csv(PAIRS.map((pair) => pair.map((cell) => ` ${cell}\u00a0`))),
    'a row given twice': csv([...PAIRS, PAIRS[0]]),
  }),
)('an aliases file with %s', async (_, content) => {
  expect(await read(content)).toEqual(PAIRS);
});

test.each([
  ['alias,topic\nA B,C\n\nD,E\nA B,F\n', /"A B" has two topics: "C" on line 2 and "F" on line 5/],
  ['A,B\nC\n', /line 2 is not two cells/],
  ['A,B\nWashington, D.C.,Washington\n', /line 2 .*quote a cell/],
  ['A,B\n"C,D\n', /quotation mark after line 1/],
  [latin1('A,B\nZo\xeb,C\n'), /line 2 is not UTF-8/],
  [zipOf({ 'xl/workbook.xml': '' }), /workbook.*as CSV/],
  ['spelling,topic\n', /no alias/],
])('a bad aliases file is refused by name: %#', async (content, cause) => {
  const error = await read(content).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toMatch(/aliases\.csv: /);
  expect(error.message).toMatch(cause);
});

test('a missing file is named', async () => {
  await expect(readAliases('nowhere.csv')).rejects.toThrow('nowhere.csv: no such file');
});

test('more aliases than the limit are refused', async () => {
  await expect(read('a,b\n'.repeat(MAX_ALIASES + 1))).rejects.toThrow(/limit of 200,000 aliases/);
}, 20_000);

test('a first row of many digits is an alias, and headings may be numbers or camel case', async () => {
  const spelling = `${'0'.repeat(34)}x`;
  expect(await read(`${spelling},A\n`)).toEqual([[spelling, 'A']]);
  for (const header of ['0,1', 'oldName,new_name', 'Column1,Column2'])
    expect(await read(`${header}\nA,B\n`)).toEqual([['A', 'B']]);
});

const LABELS = [
  { name: 'Tesla, Inc.', query: 'org:Tesla OR "Elon Musk"' },
  { name: 'Musk', query: '"Elon Musk" OR "Musk, Elon"' },
];
const labelRows = LABELS.map(({ name, query }) => [name, query]);
const fileOf = (content) => join(tempFolder({ 'some.csv': content }), 'some.csv');

test.each(
  Object.entries({
    clean: csv(labelRows),
    'a header, semicolons and curly quotes':
      'Label;Query\nTesla, Inc.;org:Tesla OR “Elon Musk”\nMusk;“Elon Musk” OR “Musk, Elon”',
    'headings of several words': csv([['Company name', 'Search query'], ...labelRows]),
    'other columns': csv([['query', 'ticker', 'name'], ...LABELS.map(({ name, query }) => [query, 'X', name])]),
    'tabs, typed by hand': labelRows.map((cells) => cells.join('\t')).join('\n'),
  }),
)('a labels file with %s', async (_, content) => {
  expect(await readLabels(fileOf(content))).toEqual(LABELS);
});

test.each([
  ['A,a\nB,(b\n', /some.csv: the label "B" on line 2, at character 1/],
  ['A,a\nA,b\n', /"A" has two queries/],
  ['Tesla\nBYD\n', /line 1 is not two cells, a name and its query/],
  ['a,b\n'.repeat(2001), /limit of 2,000 labels/],
])('a bad labels file is refused by name: %#', async (content, cause) => {
  await expect(readLabels(fileOf(content))).rejects.toThrow(cause);
});

test('a query file may have several lines, in UTF-16, and its faults name the file and the line', async () => {
  expect(await readQueryFile(fileOf(Buffer.from('\ufeffa OR\r\n  é\r\n', 'utf16le')))).toBe('a OR é');
  await expect(readQueryFile(fileOf('a\n(b'))).rejects.toThrow('some.csv: the query, at line 2, character 1');
});

test.skipIf(process.platform === 'win32')('a file with no end is refused', async () => {
  expect(() => readOptionFile('--stoplist', '/dev/zero')).toThrow('--stoplist /dev/zero: it passes the limit of');
  for (const reader of [readAliases, readLabels, readQueryFile]) {
    await expect(reader('/dev/zero')).rejects.toBeInstanceOf(UsageError);
    await expect(reader(fileOf(Buffer.alloc(MAX_OPTION_FILE_BYTES + 1, 'a')))).rejects.toThrow('passes the limit of');
  }
});

test('a label whose only quotes are around plain words is refused as unclear, and either remedy is read', async () => {
  const queryIn = async (line) => (await readLabels(join(tempFolder({ 'l.csv': `${line}\r\n` }), 'l.csv')))[0].query;
  await expect(queryIn('SA,"South Africa"')).rejects.toThrow(/line 1 could mean a phrase.* """South Africa""" for/);
  const lines = ['SA,"""South Africa"""', 'SA,South Africa', '"SA","South Africa"', 'SA,"Durban OR Soweto"'];
  expect(await Promise.all(lines.map(queryIn))).toEqual([
    '"South Africa"',
    'South Africa',
    'South Africa',
    'Durban OR Soweto',
  ]);
});
