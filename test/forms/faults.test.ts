// The files of `faults/` are generated. Each holds the four articles of `clean.gkg.csv`, saved as people have them.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { top } from '../../shared/library.ts';
import { tempFolder } from '../support/files.ts';
import { oracleCount } from '../support/oracle.ts';
import { CELLS, CLEAN, counted, csv, HEADER, read, tabs, withColumn, zipOf } from './support.ts';

const FOLDER = join(import.meta.dirname, 'faults');
const fault = (name) => readFileSync(join(FOLDER, name), 'utf8');
const RANKING = [
  ['Harbor Bridge', 3],
  ['City Council', 2],
  ['Spring Fair', 1],
];
const crlf = (text) => text.replaceAll('\n', '\r\n');
const SAVED = {
  'as it is': (text) => text,
  'with CRLF': crlf,
  'with a BOM': (text) => `\ufeff${text}`,
  zipped: (text) => zipOf({ 'rows.csv': text }),
  'with all three': (text) => zipOf({ 'rows.csv': `\ufeff${crlf(text)}` }),
};

async function ranked(content, options = {}) {
  const { days, warnings } = await top(join(tempFolder({ file: content }), 'file'), { workers: 1, ...options });
  expect(days.map(({ date }) => date)).toEqual(['2026-03-01']);
  return { rows: days[0].rows, ranking: days[0].result.map(({ topic, count }) => [topic, count]), warnings };
}

describe.each(readdirSync(FOLDER).filter((name) => name !== 'extra-tabs.gkg.csv'))('%s', (name) => {
  test.each(Object.entries(SAVED))('gives the clean result %s', async (_, save) => {
    const { rows, ranking } = await ranked(save(fault(name)), { strict: true });
    expect([rows.read, ranking]).toEqual([4, RANKING]);
    expect((await ranked(save(fault(name)), { minOutlets: 2 })).ranking).toEqual(RANKING.slice(0, 2));
  });
});

const underHeader = (text) => tabs([HEADER]) + text;
const padded = (text) => text.replaceAll('\n', ';;;;\n');

test.each(Object.entries({ ...SAVED, 'under a header': underHeader, padded }))(
  'a tab in a title counts, and one in a URL never makes a quotation a name: %s',
  async (_, save) => {
    const { rows, ranking } = await ranked(save(fault('extra-tabs.gkg.csv')));
    expect(rows).toEqual({ read: 3, skipped: { tooFewColumns: 0, badDate: 0, extraTabs: 1 } });
    expect(ranking).toEqual([
      ['City Council', 2],
      ['Harbor Bridge', 2],
    ]);
  },
);

test.each([underHeader, padded])('line breaks in the last column skip no row of a rewritten table', async (save) => {
  const { rows, ranking } = await ranked(save(fault('line-breaks-in-last-column.gkg.csv')), { strict: true });
  expect([rows.read, ranking]).toEqual([4, RANKING]);
});

describe('rows that a spreadsheet split at semicolons', () => {
  const resaved = (text, options = {}) => {
    const pieces = text
      .trimEnd()
      .split('\n')
      .map((line) => line.split(';'));
    return csv(
      pieces.map((row) => Array.from({ length: 20 }, (_, at) => row[at] ?? '')),
      { delimiter: ';', ...options },
    );
  };

  test.each([{}, { quoted_match: /[\t,]/ }])('lose their quoting and their padding: %o', async (options) => {
    expect(await counted(resaved(CLEAN, options), [7, 300])).toEqual(oracleCount([CLEAN]));
  });

  test.each([
    ['cut', 'c'.repeat(32_767), /line 2: .*32,767/],
    ['taken for a formula', '#NAME?', /line 2: .*formula/],
  ])('are refused when a piece was %s', async (_, piece, cause) => {
    const text = tabs(withColumn(CELLS, 8, (cell, index) => (index === 1 ? `a;${piece};b` : cell)));
    await expect(read(resaved(text))).rejects.toThrow(cause);
  });
});

test.each(['...24', '_c23', 'V24', '_duplicated_12'])('the made-up heading %s is no name', async (heading) => {
  const text = fault('first-row-was-a-header.csv')
    .replace('Unnamed: 23', heading)
    .replace(/Unnamed: \d+/g, '');
  expect((await ranked(text)).ranking).toEqual(RANKING);
});

test.each([
  ['46082.5', /line 2: DATE is "46082.5", which looks like a spreadsheet's serial number; save DATE as/],
  ['1772366400000', /line 2: .*Unix time/],
])('DATE saved as %s is refused with its cause', async (date, cause) => {
  await expect(read(fault('header-from-r.csv').replaceAll('2026-03-01 12:00:00', date))).rejects.toThrow(cause);
});

test.each(['clean.gkg.csv', 'header-from-r.csv'])('a no-break space in a name of %s draws a warning', async (name) => {
  const { warnings } = await ranked(fault(name).replace('City Council', 'City\u00a0Council'));
  expect(warnings.filter((warning) => /file.*no-break space/.test(warning))).toHaveLength(1);
});

test('a skipped row of a rewritten table is reported at its line in the file', async () => {
  const { warnings } = await ranked(`A title\n\n${fault('header-camel-case.csv')}\nid,junk,a.example,"A,1"\n`);
  expect(warnings.join('\n')).toMatch(/line 9\b/);
});

test('a first row may be longer than the head in which a header is sought', async () => {
  const text = fault('clean.gkg.csv').replace('wc:300', 'c1.1:2,'.repeat(200_000));
  expect((await ranked(text)).ranking).toEqual(RANKING);
});

test('under a header, a tab in the URL of a row with no names and no title moves no other field', async () => {
  const moved = fault('clean.gkg.csv')
    .replace('story/0', 'story\t0')
    .replace(/120\|31[^\t]*/, '')
    .replace(/<PAGE_TITLE>Story 0.*/, '');
  const { rows, ranking } = await ranked(underHeader(moved), { field: 'themes' });
  expect([rows.skipped.extraTabs, ranking]).toEqual([1, [['TRANSPORT', 3]]]);
});
