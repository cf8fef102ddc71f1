// Generated files: every ordinary form of one small segment, and every kind of wrong file.
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import {
  CELLS,
  CLEAN,
  columnsOf,
  csv,
  HEADER,
  jsonLines,
  latin1,
  parquetOf,
  pick,
  tabs,
  withColumn,
  zipOf,
} from './support.ts';

const zip = (files) =>
  zipSync(Object.fromEntries(Object.entries(files).map(([name, data]) => [name, Buffer.from(data)])));
const TABLE = [HEADER, ...CELLS];
const THREE = pick(TABLE, [1, 3, 23]);
const [FIRST, REST] = [CELLS.slice(0, 2), CELLS.slice(2)];
const indexed = (rows, from = 0) => rows.map((cells, index) => [String(index + from), ...cells]);
const withNa = (rows) => rows.map((cells) => cells.map((cell) => cell || 'NA'));
const numbered = (prefix, from) => HEADER.map((_, index) => `${prefix}${index + from}`);
const utf16 = (text) => Buffer.from(text, 'utf16le');
const dated = (pattern) =>
  csv([HEADER, ...withColumn(CELLS, 1, (date) => date.replace(/(....)(..)(..)(..)(..)(..)/, pattern))]);
const inZone = (hours, zone) => (_, year, month, day, hour, minute) =>
  new Date(Date.UTC(year, month - 1, day, +hour + hours, minute)).toISOString().slice(0, 19) + zone;
const CODEBOOK = HEADER.with(1, 'V2.1DATE').with(3, 'V2SOURCECOMMONNAME').with(23, 'V2.1ALLNAMES');

const filler = (width) => Array(width).fill('x');
export const EVENTS = tabs([
  ['1112223334', '20230702', '202307', ...filler(56), '20230702153000', 'https://a.example'],
]);
export const MENTIONS = tabs([['1112223334', '20230702153000', '20230702153000', '1', ...filler(12)]]);
const GKG1_HEADER = 'DATE NUMARTS COUNTS THEMES LOCATIONS PERSONS ORGANIZATIONS TONE CAMEOEVENTIDS SOURCES SOURCEURLS';
const GKG1_ROW = ['20200705', '1', ...filler(9)];
const COUNTS_ROW = ['20200705', '3', 'KILL', ...filler(12)];
const PNG = latin1('\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01\0\0\0\x01\x08\x06\0\0\0\x1f\x15\xc4\x89');
const SEGMENT = '20230702153000.gkg.csv';

const OBJECTS = CELLS.map((cells) => Object.fromEntries(HEADER.map((key, at) => [key, cells[at] || undefined])));

const spaced = (cell) => ` ${cell}`;

export const ORDINARY = {
  'the native form': CLEAN,
  CRLF: tabs(CELLS, '\r\n'),
  'CR alone': tabs(CELLS, '\r'),
  'CR CR LF': tabs(TABLE, '\r\r\n'),
  'a BOM': `\ufeff${CLEAN}`,
  'a BOM on a blank line': `\ufeff\n${CLEAN}`,
  'UTF-16LE': utf16(`\ufeff${tabs(CELLS, '\r\n')}`),
  'UTF-16BE': utf16(`\ufeff${CLEAN}`).swap16(),
  'UTF-16LE with no BOM': utf16(CLEAN),
  'UTF-16BE with no BOM, and commas': utf16(csv(TABLE)).swap16(),
  'blank lines': `\n \n${tabs(CELLS, '\n\r\n\t\t\n')}`,
  'no final newline': CLEAN.slice(0, -1),
  'bytes that are not UTF-8 in another column': Buffer.concat([Buffer.from(CLEAN.slice(0, -1)), latin1('\xff\xe9\n')]),
  gzip: gzipSync(CLEAN),
  'gzips joined, then padded': Buffer.concat([gzipSync(tabs(FIRST)), gzipSync(tabs(REST)), Buffer.alloc(9)]),
  'a gzip of UTF-16 with commas': gzipSync(utf16(`\ufeff${csv(TABLE)}`)),
  "GDELT's zip": zip({ [SEGMENT]: CLEAN }),
  'a zip of several segments, one with no final newline': zip({
    [SEGMENT]: tabs(FIRST).slice(0, -1),
    '20230702154500.gkg.csv': '',
    'later/20230702160000.GKG.CSV': tabs(REST),
  }),
  "a zip with macOS's extra members": zipOf(
    { 'day/': '', 'day/.DS_Store': PNG, 'day/rows.csv': CLEAN, '__MACOSX/day/._rows.csv': CLEAN },
    { descriptor: 'marked' },
  ),
  'a zip with unrelated members': zip({
    'README.md': '# Data',
    '20230702153000.export.CSV': EVENTS,
    'a.png': PNG,
    a: CLEAN,
  }),
  'a zip of zips': zip({ [`${SEGMENT}.zip`]: zip({ a: tabs(FIRST) }), 'b.gz': gzipSync(csv([HEADER, ...REST])) }),
  'a zip of a segment and its own zip': zip({ [SEGMENT]: CLEAN, [`${SEGMENT}.zip`]: zip({ [SEGMENT]: CLEAN }) }),
  'zips joined': Buffer.concat([zip({ a: tabs(FIRST) }), zip({ b: tabs(REST) })]),
  'JSON Lines, with no key for an empty value': jsonLines(OBJECTS),
  'JSON Lines, gzipped, with a BOM and CRLF': gzipSync(`\ufeff${jsonLines(OBJECTS).replaceAll('\n', '\r\n')}`),
  'a JSON array': JSON.stringify(OBJECTS),
  'an indented JSON array': JSON.stringify(OBJECTS, null, 2),
  Parquet: parquetOf(columnsOf([HEADER, ...CELLS])),
  'Parquet in a zip': zip({ 'part-0.parquet': parquetOf(columnsOf([HEADER, ...CELLS])), _SUCCESS: '' }),
  'a header row': tabs(TABLE),
  'a header in lower case': tabs([HEADER.map((name) => name.toLowerCase()), ...CELLS]),
  "the codebook's header": tabs([CODEBOOK, ...CELLS]),
  'a header with spaces and underscores': csv([[' Date ', 'source_common_name', 'All Names'], ...THREE.slice(1)]),
  'a title above the header': `GKG export, July\nColumns: DATE, AllNames\n\n${tabs(TABLE)}`,
  'a padded title, and empty rows': `"The ""July"" rows",,\n,,\n${csv(THREE)},,\n,,\n`,
  'pandas: commas and an index': csv([['', ...HEADER], ...indexed(CELLS)]),
  'pandas: its numbers as the header': csv([['', ...numbered('', 0)], ...indexed(CELLS)]),
  'pandas: some numbered columns': csv(pick([numbered('', 0), ...CELLS], [1, 3, 23])),
  'pandas: an index and no header': csv(indexed(CELLS)),
  'pandas: tabs, an index and no header': csv(indexed(CELLS), { delimiter: '\t' }),
  'pandas: tabs and a header': csv(TABLE, { delimiter: '\t' }),
  'pandas: DATE as a float': dated('$&.0'),
  'R: write.csv, with V1 and NA': csv([['', ...numbered('V', 1)], ...indexed(withNa(CELLS), 1)], {
    quoted_match: /^(?!NA$)/,
  }),
  'R: write_tsv, with X1': tabs([numbered('X', 1), ...withNa(CELLS)]),
  'R: write_tsv, with no header': tabs(withNa(CELLS)),
  'R: write.table, with row names': csv([HEADER, ...indexed(CELLS, 1)], { delimiter: '\t', quoted: true })
    .replaceAll('""n', '\\"n')
    .replaceAll('o""', 'o\\"')
    .replaceAll('5""', '5\\"'),
  'R: write.table, with spaces': csv([THREE[0], ...indexed(THREE.slice(1), 1)], { delimiter: ' ', quoted: true }),
  'R: midnight in scientific notation': csv(THREE).replace('20230703000000', '2.0230703e+13'),
  'Spark: _c0, and backslashes': csv([numbered('_c', 0), ...CELLS], { escape: '\\' }),
  'a spreadsheet: commas and no header': csv(CELLS, { record_delimiter: 'windows', bom: true }),
  'a spreadsheet: semicolons': csv(TABLE, { delimiter: ';', record_delimiter: 'windows' }),
  'a spreadsheet: a sep= line': `sep=;\r\n${csv(TABLE, { delimiter: ';' })}`,
  'a spreadsheet: a sep= line and no header': `sep=,\n${csv(CELLS)}`,
  'a spreadsheet: tabs, with commas quoted': csv(CELLS, { delimiter: '\t', quoted_match: /,/ }),
  'a spreadsheet: commas and CR alone': csv(THREE, { record_delimiter: 'mac' }),
  'a spreadsheet: empty columns at the end': csv(THREE).replaceAll('\n', ',,\n'),
  'a spreadsheet: a cut GCAM, with the names intact': csv([HEADER, ...withColumn(CELLS, 17, () => 'c'.repeat(32_767))]),
  'a spreadsheet: DATE kept as text': csv(THREE).replace(/^\d{14}/gm, '="$&"'),
  'a spreadsheet: DATE with thousands marked': dated((date) => date.replace(/\B(?=(\d{3})+$)/g, ',')),
  'BigQuery: some columns, in another order': csv(pick(TABLE, [23, 12, 3, 1])),
  'spaces after the commas': THREE.map((cells) => `${cells.map((cell) => `"${cell}"`).join(', ')}\n`).join(''),
  'spaces after the commas, but not before DATE': csv(withColumn(withColumn(THREE, 1, spaced), 2, spaced)),
  'spaces around ALLNAMES': csv(withColumn(THREE, 2, (names) => `${spaced(names)} `)),
  'bars between the cells': csv(THREE, { delimiter: '|' }),
  'the first column dropped, and no header': tabs(CELLS.map((cells) => cells.slice(1))),
  'files joined, each with a BOM and its own header':
    csv([HEADER, ...FIRST], { bom: true, quoted: true }) +
    csv(pick([HEADER, ...REST], [23, 1, 3]), { bom: true, quoted: true }),
  'native files joined, each with a BOM': `\ufeff${tabs(FIRST)}\ufeff${tabs(REST)}`,
  'a header in the middle': tabs([...FIRST, HEADER, ...REST]),
  'entries wrapped onto new lines': csv(withColumn(THREE, 2, (names) => names.replaceAll(';', ';\n'))),
  'line breaks and tabs in another cell': csv([HEADER, ...withColumn(CELLS, 22, () => 'a\r\nb\tc')], {
    delimiter: '\t',
  }),
  'DATE as 2023-07-02 15:30:00': dated('$1-$2-$3 $4:$5:$6'),
  'DATE as 2023-07-02T15:30:00Z': dated('$1-$2-$3T$4:$5:$6Z'),
  'DATE as 2023-07-02 15:30:00.000000 UTC': dated('$1-$2-$3 $4:$5:$6.000000 UTC'),
  'DATE ahead of UTC': dated(inZone(9, '+09:00')),
  'DATE behind UTC': dated(inZone(-5, '-0500')),
  'DATE as 2023/07/02 15:30': dated('$1/$2/$3 $4:$5'),
  'DATE as 2023-07-02': dated('$1-$2-$3'),
  'DATE as 02 Jul 2023': dated('$3 Jul $1 $4:$5'),
};

const whole = Buffer.from(zip({ [SEGMENT]: CLEAN }));
const flipped = (bytes, at) => Buffer.from(Buffer.from(bytes).map((byte, index) => (index === at ? byte ^ 1 : byte)));
const withDate = (date) => withColumn(CELLS, 1, () => date);
const withNames = (names) => csv([HEADER, ...withColumn(CELLS, 23, () => names)]);
const splitRow = [
  [...CELLS[0].slice(0, 17), 'c'.repeat(32_759), ...Array(9).fill('')],
  ['c9:1', ...CELLS[0].slice(18)],
];

/** Files that are something else: `[content, cause]`. A folder's listing passes over them. */
export const UNRELATED = {
  'GKG 1.0': [tabs([GKG1_HEADER.split(' '), GKG1_ROW]), /GKG 1\.0, which has no ALLNAMES/],
  'GKG 1.0 with no header': [tabs([GKG1_ROW]), /GKG 1\.0, which/],
  'GKG 1.0, zipped': [zip({ '20200705.gkg.csv': tabs([GKG1_ROW]) }), /member 20200705.gkg.csv: it is GKG 1\.0/],
  'a counts table': [tabs([['DATE', 'NUMARTS', 'COUNTTYPE', ...filler(12)], COUNTS_ROW]), /counts table/],
  'a counts table with no header': [tabs([COUNTS_ROW]), /counts table/],
  'an events table': [EVENTS, /events table/],
  'an events table saved by pandas': [`,GLOBALEVENTID,SQLDATE\n0,1112223334,20230702\n`, /events table/],
  'an events table, zipped': [zip({ '20230702153000.export.CSV': EVENTS }), /events table/],
  'a mentions table': [MENTIONS, /mentions table/],
  'a mentions table, gzipped': [gzipSync(MENTIONS), /mentions table/],
  "GDELT's list": [`150383 ${'a'.repeat(32)} http://localhost/20230702153000.gkg.csv.zip\n`, /list of files/],
  'an HTML error page': [
    '\n<!DOCTYPE html>\n<html><title>404 Not Found</title></html>',
    /HTML page \("404 Not Found"\)/,
  ],
  'an XML error': ['<?xml version="1.0"?><Error><Code>NoSuchKey</Code></Error>', /XML document \("NoSuchKey"\)/],
  JSON: ['[{"data":"2023-07-02","result":[]}]', /JSON/],
  'an .xlsx': [
    zip({ '[Content_Types].xml': '<Types/>', 'xl/workbook.xml': '<workbook/>' }),
    /workbook.*save it as CSV/,
  ],
  'an .xls': [latin1('\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0'), /workbook/],
  'a tar': [`${SEGMENT.padEnd(257, '\0')}${'ustar'.padEnd(255, '\0')}${CLEAN}`, /tar archive; unpack it/],
  'a Parquet file of something else': [
    parquetOf({ city: ['Paris'] }),
    /Parquet file without the GKG's columns.*"city"/,
  ],
  'JSON Lines of something else': ['{"city":"Paris"}\n', /JSON without the GKG's keys.*"city"/],
  'an image': [PNG, /binary data/],
  'a file of NULs': [Buffer.alloc(5000), /binary data/],
  'a README that names the columns': [
    '# Notes\nDATE,AllNames\nare the two that we use.\nMore soon.\n',
    /not a GKG file/,
  ],
  'a table of numbers': ['x,y\n1,23\n2,40\n', /not a GKG file/],
  'a README that lists the columns': ['DATE\nAllNames\nGCAM\n', /not a GKG file/],
  'another table': [
    'date,topic,count\n2023-07-02,New York,5\n',
    /neither rows of 27 columns nor a header.*"date,topic/,
  ],
};

/** GKG 2 files that cannot be read exactly: `[content, cause]`. A folder's listing keeps them, so that they fail. */
export const SPOILED = {
  'a cut zip': [whole.subarray(0, 200), /zip is cut short/],
  'a zip cut in its directory': [whole.subarray(0, -10), /zip is cut short/],
  'a zip that fails its CRC': [flipped(whole, 14), /CRC/],
  'an encrypted zip': [zipOf({ [SEGMENT]: CLEAN }, { flags: 1 }), /encrypted/],
  'a zip packed with LZMA': [zipOf({ 'rows.csv': CLEAN }, { method: 14 }), /method 14/],
  'a zip with an error page as one segment': [zip({ a: CLEAN, [SEGMENT]: '<html>' }), /member 2023.*HTML page/],
  'a cut gzip': [gzipSync(CLEAN).subarray(0, -6), /gzip is cut short/],
  'a gzip that fails its CRC': [flipped(gzipSync(CLEAN), gzipSync(CLEAN).length - 6), /gzip is damaged/],
  'a gzip with rows after it': [Buffer.concat([gzipSync(CLEAN), Buffer.from(CLEAN)]), /gzip is damaged/],
  'DATE as 2.02E+13': [tabs(withDate('2.02E+13')), /line 1: DATE is "2.02E\+13": a spreadsheet has rounded it/],
  'DATE as 2,02307E+13': [csv([HEADER, ...withDate('2,02307E+13')], { delimiter: ';' }), /line 2: .*rounded/],
  'DATE rounded to another day': ['DATE,AllNames\n2.023071e+13,"A,1"\n', /rounded/],
  'DATE as 20230700000000': [tabs(withDate('20230700000000')), /rounded/],
  'DATE rounded to a day that its row denies': [csv(withDate('20230710000000')), /rounded/],
  'DATE as 7/2/2023': [
    csv([HEADER, ...withDate('7/2/2023 15:30')]),
    /ambiguous \(2023-07-02 or 2023-02-07\).*YYYY-MM-DD/,
  ],
  'ALLNAMES cut by a spreadsheet': [withNames('Zoë,1;'.repeat(6000).slice(0, 32_767)), /32,767/],
  'a row split by a spreadsheet': [csv([HEADER, ...CELLS, ...splitRow]), /line 7: .*32,767/],
  'a row split by a spreadsheet, with tabs': [tabs([...CELLS, ...splitRow]), /line 6: .*32,767/],
  'ALLNAMES taken for a formula': [withNames('#NAME?'), /formula/],
  'ALLNAMES as a Python list': [withNames("['New York,10', 'Paris,40']"), /is a list/],
  'tabs opened as commas': [tabs(CELLS, ',,,,\r\n'), /split its tab-separated rows/],
  'commas with no quotes': [
    TABLE.map((cells) => cells.join(',')).join('\n'),
    /line 2: the row has \d+ columns, not 27/,
  ],
  'two rows on one line': [CLEAN.replace('\n', ''), /line 1: the row has 53 columns/],
  'a quoted cell that never ends': [csv(THREE).slice(0, -4), /line 6: a quoted cell never ends/],
  'a lost quotation mark': [csv(THREE).replace('"\n', '\n'), /line 2: a quotation mark is out of place/],
  'a lost quotation mark, with tabs': [
    csv(THREE, { delimiter: '\t', quoted_match: /,/ }).replace('"\n', '\n'),
    /quotation mark is out of place/,
  ],
  'no ALLNAMES column': [
    csv(pick(TABLE, [1, 3, 12])),
    /no ALLNAMES column, which --field names needs; export it again/,
  ],
  'ALLNAMES dropped from the native columns': [
    tabs(TABLE.map((cells) => cells.toSpliced(23, 1))),
    /no ALLNAMES column/,
  ],
  'no DATE column': [csv(pick(TABLE, [3, 23])), /no DATE column/],
  'some columns and no header': [tabs(pick(CELLS, [0, 1, 3, 12])), /too few columns \(4, not 27\).*add a header/],
  'GCAM dropped and no header': [tabs(CELLS.map((cells) => cells.toSpliced(17, 1))), /column 24 is not ALLNAMES/],
  'a JSON array that is cut between two objects': [JSON.stringify(OBJECTS).slice(0, -1), /object 6: .*cut or damaged/],
  'a cut Parquet file': ['PAR1\x15\x04', /Parquet file is cut short/],
  'cut JSON Lines': [jsonLines(OBJECTS).slice(0, -9), /line 5: .*cut or damaged/],
  'JSON Lines with no ALLNAMES': ['{"DATE":"20230702153000","GCAM":""}\n', /no ALLNAMES column/],
};
