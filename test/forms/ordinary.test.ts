import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { nativeDate } from '../../shared/forms/dates.ts';
import { nativeRows } from '../../shared/forms/native.ts';
import { oracleCount } from '../support/oracle.ts';
import { row, segmentText } from '../support/rows.ts';
import { ORDINARY } from './samples.ts';
import { CELLS, CLEAN, chunked, counted, csv, HEADER, latin1, pick, read, tabs, withColumn, zipOf } from './support.ts';

const namesOf = ({ days }) => [...days.values()].flatMap(({ names }) => [...names.keys()]);

describe('an ordinary form counts as the clean segment does', () => {
  test.each(Object.entries(ORDINARY))('%s', async (_, content) => {
    for (const sizes of [undefined, [1, 7, 2, 61]]) expect(await counted(content, sizes)).toEqual(oracleCount([CLEAN]));
  });

  // These files are longer than any head that is looked at, so the cuts fall in the streaming part.
  const many = Array.from({ length: 150 }, () => withColumn(CELLS, 17, () => 'c1.2:3,'.repeat(200))).flat();
  const expected = oracleCount([tabs(many)]);
  test.each([
    ['native', tabs(many)],
    ['with a header', tabs([HEADER, ...many], '\r\n')],
    ['quoted, in UTF-16', Buffer.from(`\ufeff${csv([HEADER, ...many])}`, 'utf16le')],
    ['zipped', zipOf({ a: tabs(many) }, { descriptor: 'marked' })],
  ])('wherever the chunks of a long file are cut: %s', async (_, content) => {
    const sizes = fc.array(fc.integer({ min: 1, max: 40_000 }), { maxLength: 5 });
    const property = fc.asyncProperty(sizes, async (some) => {
      expect(await counted(content, [...some, 4099])).toEqual(expected);
    });
    await fc.assert(property, { numRuns: 3 });
  });

  test('whatever the cells hold, and however they are quoted', async () => {
    const text = (characters) => fc.string({ unit: fc.constantFrom(...characters), maxLength: 6 });
    const name = text('ab ,"\'\\éà|').map((rest) => `N${rest}`);
    const fields = fc.record({ names: fc.array(name, { maxLength: 3 }), other: text('a,;"\\\t\n\r ') });
    const style = fc.record({
      delimiter: fc.constantFrom(',', ';', '\t'),
      quoted: fc.boolean(),
      record_delimiter: fc.constantFrom('\n', '\r\n'),
      quoted_match: fc.constant(/[\r\n]/),
    });
    const columns = fc.shuffledSubarray([1, 3, 12, 22, 23], { minLength: 5 });
    const property = fc.asyncProperty(
      fc.array(fields, { minLength: 1 }),
      style,
      columns,
      async (rows, options, order) => {
        const cells = rows.map(({ names, other }) => row({ names }).split('\t').with(22, other));
        const saved = csv(pick([HEADER, ...cells], order), options);
        expect(await counted(saved, [33])).toEqual(oracleCount([segmentText(rows)]));
      },
    );
    await fc.assert(property);
  });
});

test('native text goes through in the very chunks that it came in', async () => {
  const chunks = [1, 2, 3].map(() => Buffer.from(CLEAN.repeat(100)));
  const passed = [];
  const source = async function* () {
    yield* chunks;
  };
  for await (const chunk of nativeRows(source())) passed.push(chunks.indexOf(chunk));
  expect(passed).toEqual([0, 1, 2]);
});

test('a reader that stops early closes the source', async () => {
  for (const content of [CLEAN.repeat(400), zipOf({ a: CLEAN.repeat(400) }, { stored: true })]) {
    const source = chunked(content, [100_000]);
    for await (const _ of nativeRows(source)) break;
    expect(await source.next()).toEqual({ done: true, value: undefined });
  }
});

test.each([
  ['an empty file', ''],
  ['a BOM and blank lines', '\ufeff\r\n\n'],
  ['a header alone', tabs([HEADER])],
  ['a zip with an empty member', zipOf({ '20230702153000.gkg.csv': '' })],
  ['a zip with no member', zipOf({})],
])('%s has no rows', async (_, content) => {
  expect(await read(content)).toHaveLength(0);
});

test('bytes that are not UTF-8 keep two names apart', async () => {
  const saved = latin1('DATE,AllNames\n20230702153000,"Jos\xe9,1;Jos\xe8,9;Voil\xc3\xa0"\n');
  expect(namesOf(await counted(saved))).toEqual(['Jos\xe9', 'Jos\xe8', 'Voil\xc3\xa0']);
});

test.each([',', '\t'])(
  'a tab or a line break inside a name moves nothing and merges nothing (%j)',
  async (delimiter) => {
    const rows = withColumn([CELLS[0]], 23, () => 'A B,1;A\tB,2;A\nB,3;AB,4');
    for (const saved of [rows, [HEADER, ...rows]]) {
      const count = await counted(csv(saved, { delimiter }));
      expect(namesOf(count).map((name) => latin1(name).toString())).toEqual(['A B', 'A␉B', 'A␊B', 'AB']);
      expect(count.skipped).toEqual({ tooFewColumns: 0, badDate: 0 });
    }
  },
);

test('a first quotation mark far into a file is still understood', async () => {
  const rows = [
    ...Array(12_000).fill(['20230702153000', 'x'.repeat(90), 'A,1']),
    ['20230702153000', 'a\tb', 'B "C",1'],
  ];
  const saved = csv([['DATE', 'Quotations', 'AllNames'], ...rows], { delimiter: '\t' });
  expect(namesOf(await counted(saved))).toEqual(['A', 'B "C"']);
});

test("a bare quotation mark at the start of GDELT's own cell swallows no rows", async () => {
  const rows = withColumn(CELLS, 22, () => '"unclosed');
  expect(await counted(tabs([HEADER, ...rows]))).toEqual(oracleCount([CLEAN]));
});

test('a table with no outlet column is read, with no outlets', async () => {
  const { days } = await counted(csv(pick([HEADER, ...CELLS], [1, 23])));
  expect(days.get('2023-07-02').names.get('United States')).toEqual({ articles: 2, mentions: 3, outlets: new Set() });
});

test('short rows and junk dates are left for the kernel to skip and count', async () => {
  const cutInNames = [...CELLS[0].slice(0, 23), 'United Sta'];
  const rows = [CELLS[0].slice(0, 9), ...CELLS, cutInNames, CELLS[0].with(1, 'soon'), CELLS[0].with(1, ''), ['Total']];
  const expected = { ...oracleCount([CLEAN]), skipped: { tooFewColumns: 3, badDate: 2 } };
  for (const saved of [csv([HEADER, ...rows]), csv(rows), tabs([HEADER, ...rows]), tabs(rows)]) {
    expect(await counted(saved)).toEqual(expected);
  }
});

test.each([
  ['20230702', '20230702000000'],
  ['20230702T153000Z', '20230702153000'],
  ['2023-7-2 3:30 PM', '20230702153000'],
  ['2023-07-02 12:15:00 AM', '20230702001500'],
  ['2023-07-02 23:30:00-03:30', '20230703030000'],
  ['2023-07-02 00:00:00+00', '20230702000000'],
  ['25/07/2023 15:30', '20230725153000'],
  ['7/25/2023', '20230725000000'],
  ['07.07.2023', '20230707000000'],
  ['July 2, 2023', '20230702000000'],
  ['Sun, 02 Jul 2023 15:30:00 GMT', '20230702153000'],
  ['2.0230702153E13', '20230702153000'],
  ['2023-02-30', undefined],
  ['2023-07-02 25:00', undefined],
  ['2023-07-02 15:30 EST', undefined],
  ['45109.6458', undefined],
  ['1688311800', undefined],
])('DATE %s is %s', (cell, expected) => {
  expect(nativeDate(cell)).toBe(expected);
});

test("R's seven digits are a day only if the row's id agrees", () => {
  expect(nativeDate('2.023071e+13', '20230710000000-4')).toBe('20230710000000');
  expect(() => nativeDate('2.023071e+13', '20230712153000-4')).toThrow(/rounded/);
});
