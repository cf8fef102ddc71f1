// Generated exports in the shapes that public projects write, each of which could be counted wrongly in silence.
import { join } from 'node:path';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { top } from '../../shared/library.ts';
import { slotOfName } from '../../shared/model/slots.ts';
import { feedNotes } from '../../shared/sources/choosing.ts';
import { tempFolder } from '../support/files.ts';
import { CELLS, CLEAN, columnsOf, csv, HEADER, jsonLines, parquetOf, read } from './support.ts';

const DATE = '20240301120000';
const ALL = [
  'url',
  'names',
  'themes',
  'locations',
  'persons',
  'organizations',
  'tone',
  'extras',
  'translation',
  'gcam',
];
const tableOf = (objects) => [Object.keys(objects[0]), ...objects.map(Object.values)];
const FORMATS = {
  CSV: (objects) => csv(tableOf(objects)),
  'JSON Lines': jsonLines,
  'a JSON array': (objects) => JSON.stringify(objects, null, 1),
  Parquet: (objects) => parquetOf(columnsOf(tableOf(objects))),
};

/** Each native row's cells under their headings, and all that the reader reported. */
async function opened(content, options = {}) {
  const heard = [];
  const listeners = { onWarning: (line) => heard.push(line), onNoTime: () => heard.push('no time') };
  const text = String(await read(content, undefined, { needs: {}, wants: ALL, ...listeners, ...options }));
  const lines = text.split('\n').filter(Boolean);
  const rows = lines.map((line) => Object.fromEntries(line.split('\t').map((cell, at) => [HEADER[at], cell])));
  return { rows, heard };
}

describe.each(Object.entries(FORMATS))('in %s', (_, saved) => {
  const one = (cells) => saved([{ DATE, GCAM: 'wc:9', ...cells }]);

  test.each([
    ['V2Themes', 'AFFECT; KILL', 'V2Themes', 'AFFECT;KILL'],
    ['AllNames', 'Mara Quill; Tom Vessel', 'AllNames', 'Mara Quill;Tom Vessel'],
    ['AllNames', 'nan', 'AllNames', ''],
    ['V2Persons', 'None', 'V2Persons', ''],
    ['Tone', '-0,9', 'V2Tone', '-0.9'],
    ['Tone', '\u22125,0E-1', 'V2Tone', '-5.0E-1'],
    ['Tone', '(1.5)', 'V2Tone', '-1.5'],
    ['Tone', '1.5-', 'V2Tone', '-1.5'],
    ['V2Tone', '-1,2,3,5,20,0,300', 'V2Tone', '-1,2,3,5,20,0,300'],
    ['title', 'Gr&#xE8;ve &eacute; R&D', 'Extras', '<PAGE_TITLE>Gr&#xE8;ve &#xe9; R&D</PAGE_TITLE>'],
    ['title', '<PAGE_TITLE>Quay</PAGE_TITLE>', 'Extras', '<PAGE_TITLE>Quay</PAGE_TITLE>'],
    ['V2.1TRANSLATIONINFO', 'srclc:fra;eng:GT', 'TranslationInfo', 'srclc:fra;eng:GT'],
    ['V2GCAM', 'wc:9', 'GCAM', 'wc:9'],
  ])('%s of %j is cleaned', async (heading, cell, column, expected) => {
    expect((await opened(one({ [heading]: cell }))).rows[0][column]).toBe(expected);
  });

  test.each([
    ['countries', 'CH|US', /joined by "\|"/],
    ['countries', 'CH, US', /joined by ", "/],
    ['themes', 'ENV_OIL|KILL', /joined by "\|"/],
    ['themes', 'ENV_OIL KILL', /joined by " ", and themes must be joined by ";"/],
    ['persons', 'Mara Quill|Tom Vessel', /joined by "\|"/],
    ['locations', 'China|CH|35|105', /no location in GDELT's form/],
  ])('%s of %j are refused', async (key, list, cause) => {
    await expect(opened(one({ list }), { columns: { [key]: 'list' } })).rejects.toThrow(cause);
  });

  test.each(['NUMARTS', 'NumArticles'])('GKG 1.0 with %s is refused, whatever columns are named', async (heading) => {
    const content = saved([{ DATE: '20240301', [heading]: '3', PERSONS: 'mara quill' }]);
    await expect(opened(content, { columns: { persons: 'PERSONS' } })).rejects.toThrow(/GKG 1\.0.*NUMARTS/);
  });

  test('a named DATE makes a table of ours of one that was joined with mentions', async () => {
    const content = saved([{ MentionTimeDate: DATE, GlobalEventID: '1', V2Organizations: 'Harbour Board,9' }]);
    const { rows } = await opened(content, { columns: { date: 'MentionTimeDate' } });
    expect(rows).toMatchObject([{ DATE, V2Organizations: 'Harbour Board,9' }]);
  });

  test.each([
    ['sound rows', [`${DATE}-0`, `${DATE}-T0`, `${DATE}-1`], DATE, []],
    ['a segment of midnight', ['20240301000000-0'], '20240301000000', []],
    ['a row for each location', [`${DATE}-0`, `${DATE}-1`, `${DATE}-0`, `${DATE}-0`], DATE, [/GKGRECORDIDs repeat/]],
    ['a local time', ['20240302020000-0'], '2024-03-01 21:00:00', [/DATE and the time in GKGRECORDID disagree/]],
    ['a day with no time', [`${DATE}-0`], '2024-03-01', [/^no time$/]],
  ])('the reader reports what it should of %s', async (_, ids, date, expected) => {
    const { heard } = await opened(saved(ids.map((GKGRECORDID) => ({ GKGRECORDID, DATE: date }))));
    expect(heard).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
  });

  test('a tone that is no number is left out, with a warning', async () => {
    expect(await opened(one({ Tone: '1.5 or so' }))).toMatchObject({
      rows: [{ V2Tone: '' }],
      heard: [expect.stringContaining('not numbers')],
    });
  });

  test('an option that looks through several columns needs one of them', async () => {
    const searches = { names: '--with', persons: '--with' };
    const { rows, heard } = await opened(one({ V2Persons: 'Mara Quill,3' }), { searches, wants: [] });
    expect(rows[0].V2Persons).toBe('Mara Quill,3');
    expect(heard).toEqual(['it has no ALLNAMES column, so --with did not search that']);
    await expect(opened(one({}), { searches })).rejects.toThrow(/no ALLNAMES or V2Persons column, which --with needs/);
  });
});

test("the R client's headings give the outlet, the URL, the extras and the lists with offsets", async () => {
  const row = {
    ...{ idGKG: `${DATE}-0`, dateTimeDocument: '2024-03-01T12:00:00Z', domainSource: 'www.a.example' },
    ...{ nameSource: 'a.example', documentSource: 'https://a.example/0', themes: 'OLD;', themesCharLoc: 'KILL,5;' },
    ...{ personsCharLoc: 'Mara Quill,30', xmlExtras: '<PAGE_TITLE>Quay</PAGE_TITLE>' },
  };
  expect((await opened(FORMATS.CSV([row]))).rows[0]).toMatchObject({
    SourceCommonName: 'a.example',
    DocumentIdentifier: row.documentSource,
    V2Themes: 'KILL,5;',
    V2Persons: 'Mara Quill,30',
    Extras: row.xmlExtras,
  });
});

const text = (name) => ({ name, type: 'BYTE_ARRAY', converted_type: 'UTF8', repetition_type: 'OPTIONAL' });
const record = (name, fields) => [{ name, num_children: fields.length, repetition_type: 'OPTIONAL' }, ...fields.flat()];
const list = (name, item) => [
  { name, num_children: 1, repetition_type: 'OPTIONAL', converted_type: 'LIST' },
  { name: 'list', num_children: 1, repetition_type: 'REPEATED' },
  ...[item].flat(),
];
const nested = (objects, fields, options = {}) =>
  parquetWriteBuffer({
    columnData: Object.entries(columnsOf(tableOf(objects))).map(([name, data]) => ({ name, data })),
    schema: [{ name: 'root', num_children: fields.length }, ...fields.flat()],
    ...options,
  });

describe('cells in records', () => {
  const objects = [['Harbour Board', 'Acme, Inc.'], [], ['Port Council']].map((names) => ({
    V21Date: { value: '2024-03-01T12:00:00.000Z' },
    V2SrcCmnName: { V2SrcCmnName: 'a.example' },
    V21AllNames: names.map((Name) => ({ Offset: '1', Name })),
    V2ExtrasXML: { Author: 'Nobody', Title: names[0] ?? null },
  }));
  const fields = [
    record('V21Date', [text('value')]),
    record('V2SrcCmnName', [text('V2SrcCmnName')]),
    list('V21AllNames', record('element', [text('Offset'), text('Name')])),
    record('V2ExtrasXML', [text('Author'), text('Title')]),
  ];

  test.each([
    ['JSON Lines', () => jsonLines(objects)],
    ['Parquet', () => nested(objects, fields)],
    ['Parquet of small pages', () => nested(objects, fields, { pageSize: 8 })],
  ])('are read from %s', async (_, make) => {
    const { rows } = await opened(make());
    expect(rows.map((row) => [row.DATE, row.SourceCommonName, row.AllNames, row.Extras])).toEqual([
      [DATE, 'a.example', 'Harbour Board;Acme, Inc.,0', '<PAGE_TITLE>Harbour Board</PAGE_TITLE>'],
      [DATE, 'a.example', '', ''],
      [DATE, 'a.example', 'Port Council', '<PAGE_TITLE>Port Council</PAGE_TITLE>'],
    ]);
  });

  test("a record's other fields are never decoded", async () => {
    const wide = [{ DATE, AllNames: [{ other: 'UNREAD', name: 'Harbour Board' }] }];
    const schema = [text('DATE'), list('AllNames', record('element', [text('other'), text('name')]))];
    const bytes = Buffer.from(nested(wide, schema, { codec: 'UNCOMPRESSED' }));
    const at = bytes.indexOf('UNREAD');
    expect((await opened(bytes.fill(0xff, at - 12, at))).rows[0].AllNames).toBe('Harbour Board');
  });

  test.each([
    ['entries', Array(250_001).fill('A'), /a list has more than 250,000 entries/],
    ['bytes', Array(5000).fill('A'.repeat(4000)), /a row is longer than 16 MB/],
  ])('a small file whose list has too many %s is refused', async (_, AllNames, cause) => {
    await expect(
      opened(nested([{ DATE, AllNames }], [text('DATE'), list('AllNames', text('element'))])),
    ).rejects.toThrow(cause);
  });

  test("pandas' JSON by columns is refused with its remedy", async () => {
    const content = JSON.stringify({ DATE: { 0: DATE, 1: DATE }, AllNames: { 0: 'A,1', 1: 'B,1' } });
    await expect(opened(content)).rejects.toThrow(/orient='records'/);
  });
});

test("Python's NaN is null in JSON, and stays a word inside a text", async () => {
  const { rows } = await opened(`{"DATE":${DATE},"AllNames":"A \\" NaN,1","V2Persons":NaN,"Tone":-Infinity}\n`);
  expect(rows).toMatchObject([{ AllNames: 'A " NaN,1', V2Persons: '', V2Tone: '' }]);
});

test('only a part of a JSON export may lack a needed key, and only one that can be null', async () => {
  const shard = jsonLines([{ DATE, AllNames: 'Harbour Board,1' }]);
  const needs = { persons: '--field persons' };
  expect(await opened(shard, { needs, isPart: true })).toMatchObject({
    rows: [{ DATE }],
    heard: ['no row has V2Persons, so it is taken to be empty'],
  });
  await expect(opened(shard, { needs })).rejects.toThrow(/no V2Persons column/);
  await expect(opened(shard, { needs: { outlet: '--min-outlets' }, isPart: true })).rejects.toThrow(/no outlet column/);
});

describe('a folder', () => {
  const parquet = parquetOf(columnsOf([HEADER, ...CELLS]));

  test.each([
    ['20230702153000.gkg.parquet', 'english'],
    ['20230702153000.gkg.snappy.parquet', 'english'],
    ['20230702153000.translation.gkg.json.gz', 'translation'],
    ['20230702153000.json', undefined],
  ])('%s is a segment of the feed %s', (name, feed) => {
    expect(slotOfName(name)?.feed).toBe(feed);
  });

  test('counts a segment once, with or without its export beside it', async () => {
    const counted = (files) => top(tempFolder(files), { workers: 1 });
    const [plain, exported] = [{ '20230702153000.gkg.csv': CLEAN }, { '20230702153000.gkg.parquet': parquet }];
    const { days, warnings } = await counted(plain);
    expect(await counted({ ...plain, ...exported })).toMatchObject({ days, warnings });
    expect((await counted(exported)).days).toEqual(days);
  });

  test.each([
    ['_delta_log/00000000000000000000.json', /t is a table of Delta Lake/],
    ['metadata/v1.metadata.json', /t is a table of Iceberg/],
  ])('with %s is refused', async (log, cause) => {
    const folder = tempFolder({ 't/part-0.parquet': parquet, [`t/${log}`]: '{"add":{}}\n' });
    await expect(top(join(folder, 't'), { workers: 1 })).rejects.toThrow(cause);
  });

  test('of Delta Lake is refused through a glob too', async () => {
    const folder = tempFolder({ 't/part-0.parquet': parquet, 't/_delta_log/0.json': '{"add":{}}\n' });
    await expect(top(join(folder, 't', '*.parquet'), { workers: 1 })).rejects.toThrow('Delta Lake');
  });
});

describe.each(Object.entries(FORMATS))("the article table's columns in %s", (format, saved) => {
  const guarded = (cell) => (format === 'CSV' ? `'${cell}` : cell);
  const article = {
    ...{ time: '2024-03-01T12:00:00Z', outlet: 'a.example', title: guarded('-5 &amp; <b>\\x09'), tone: -1.5 },
    ...{ names: guarded('=Acme, Inc.; Spaced'), organizations: 'None', countries: 'US;FR;FR;SP' },
    places: '4#Dock #7; West, France#FR#FR00#46#2#-1;4#Sea###1#2#-2;5#Riomar#SP#SP00#40#-4#-3',
    ...{ positive: 1, negative: 2.5, words: 300, language: 'fra', story: '-12' },
  };

  test("become the GKG's again", async () => {
    expect(await opened(saved([article]))).toMatchObject({
      heard: [],
      rows: [
        {
          DATE,
          AllNames: '=Acme, Inc.,0; Spaced,0',
          V2Organizations: 'None',
          V2Locations:
            '1##US######0;4#Dock #7; West, France#FR#FR00##46#2#-1#0;4#Sea####1#2#-2#0;1##FR######0;5#Riomar#SP#SP00##40#-4#-3#0',
          V2Tone: '-1.5,1,2.5,,,,300',
          TranslationInfo: 'srclc:fra;',
          Extras: '<PAGE_TITLE>-5 &#x26;amp; &#x3c;b>&#x9;</PAGE_TITLE>',
        },
      ],
    });
  });

  test('draw a warning if they have places and no countries', async () => {
    const { countries, ...rest } = article;
    expect((await opened(saved([rest]))).heard).toEqual([expect.stringContaining('no countries column')]);
  });
});

test('--feed translation draws a warning for files that it cannot choose among', () => {
  const files = [{ id: 'export.csv' }, { slot: { stamp: DATE, feed: 'translation' } }];
  expect(feedNotes(files, { feeds: ['translation'] })).toEqual([expect.stringContaining('no row of 1 file')]);
  expect(feedNotes(files, { feeds: ['english', 'translation'] })).toEqual([]);
});
