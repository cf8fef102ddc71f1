import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { MAX_RESULTS_BYTES, readResultsFile } from '../../shared/queries/results-file.ts';
import { zipOf } from '../forms/support.ts';
import { tempFolder } from '../support/files.ts';

const read = (content) => readResultsFile(join(tempFolder({ 'r.json': content }), 'r.json'));
const [low, high] = [
  { topic: 'Zoë', count: 1 },
  { topic: 'B', count: 2 },
];
const day = (data, ...result) => ({ data, result });
const text = JSON.stringify([day('2020-01-02', low, high), day('2020-01-01'), day('2020-01-02', high, low)]);

test.each([
  ['UTF-8', text],
  ['UTF-8 with a BOM', `\ufeff${text}\r\n`],
  ['UTF-16LE with a BOM', Buffer.from(`\ufeff${text}`, 'utf16le')],
  [
    'JSON Lines',
    `${JSON.parse(text)
      .map((each) => JSON.stringify(each))
      .join('\r\n')}\r\n`,
  ],
  ['a file with counts in quotes', text.replace(/"count":(\d+)/g, '"count":"$1"')],
  [
    'a file with other forms of a day',
    text.replace('2020-01-02', '2020/01/02').replace('01-01', '01-01T00:00:00.000Z'),
  ],
  ['UTF-16LE', Buffer.from(text, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
])('sorts days and names, and reads a repeated day once, in %s', async (_, content) => {
  expect(await read(content)).toEqual([
    { date: '2020-01-01', result: [] },
    { date: '2020-01-02', result: [high, low] },
  ]);
});

test.each([
  ['it is empty', ' \n'],
  ['it is not valid JSON', text.slice(0, -9)],
  ['it is not a results file: it is not UTF-8', Buffer.from(text, 'latin1')],
  ['it is not a results file, which looks like', '7'],
  ['entry 1 is for "01/02/2020", which is not a day', [day('01/02/2020')]],
  ['entry 1 lacks "data" or "result"', '[null]'],
  ['entry 1 is for "2020-W01", which is not a day', [day('2020-W01')]],
  ['entry 1 is for "2021-02-29", which is not a day', [day('2021-02-29')]],
  ['name 2 of 2020-01-01 has no "topic"', [day('2020-01-01', low, 7)]],
  ['the "count" of "B" on 2020-01-01 must be a whole number', [day('2020-01-01', { topic: 'B', count: '1.234' })]],
  ['the "count" of "B" on 2020-01-01 must be a whole number', [day('2020-01-01', { topic: 'B', count: -1 })]],
  ['2020-01-01 lists "B" twice', [day('2020-01-01', high, high)]],
  ['2020-01-01 is there twice, with different lists', [day('2020-01-01', low), day('2020-01-01', high)]],
])('names the file, and says: %s', async (cause, content) => {
  await expect(read(Array.isArray(content) ? JSON.stringify(content) : content)).rejects.toThrow(`r.json: ${cause}`);
});

test('says what to do with a folder or a missing file', async () => {
  await expect(readResultsFile(tempFolder())).rejects.toThrow('give a store with --store');
  await expect(readResultsFile(join(tempFolder(), 'no.json'))).rejects.toThrow('no.json: no such file');
});

test('refuses a file past the limit', async () => {
  const file = join(tempFolder({ 'r.json': '[' }), 'r.json');
  truncateSync(file, MAX_RESULTS_BYTES + 1);
  await expect(readResultsFile(file)).rejects.toThrow('r.json: a results file may be at most 256 MiB');
});

describe('what Spark jobs write', () => {
  const ranking = [
    { topic: 'Harbor Bridge', count: 3 },
    { topic: 'City Council', count: 2 },
  ];
  const date = '2026-03-01';
  const savings = {
    plain: (json) => `${json}\n`,
    'with a BOM and CRLF': (json) => `\ufeff${json}\r\n`,
    indented: (json) => JSON.stringify(JSON.parse(json), null, 2).replaceAll('\n', '\r\n'),
    gzipped: (json) => gzipSync(`\ufeff${json}\r\n`),
    zipped: (json) => zipOf({ 'r.json': `\ufeff${json}\r\n`, '__MACOSX/._r.json': '\0\x05' }),
  };

  test.each([
    ['"date" for "data"', [{ date, result: ranking }]],
    ['a column with no alias', { date, 'collect_list(struct(topic, count))': ranking }],
    ['tuples', { _1: date, _2: ranking.map(({ topic, count }) => ({ _1: topic, _2: count })) }],
    ['lines as strings', { date, result: ranking.map((line) => JSON.stringify(line)) }],
  ])('%s', async (_, value) => {
    for (const [how, save] of Object.entries(savings)) {
      expect(await read(save(JSON.stringify(value))), how).toEqual([{ date, result: ranking }]);
    }
  });

  test('a zipped folder of parts', async () => {
    const part = (data) => `${JSON.stringify(day(data, high))}\n`;
    const zip = zipOf({
      'out/_SUCCESS': '{"committer":"magic"}',
      'out/.part-0.json.crc': 'crc',
      'out/part-0.json': part('2020-01-02'),
      'out/part-1.json': '',
      'out/part-2.json.gz': gzipSync(part('2020-01-01')),
    });
    expect((await read(zip)).map((each) => each.date)).toEqual(['2020-01-01', '2020-01-02']);
  });

  test.each([
    ['the gzip is cut short', gzipSync(text).subarray(0, 30)],
    ['the zip is cut short', zipOf({ 'r.json': text }).subarray(0, 60)],
    ['it is empty', zipOf({})],
    ['entry 1 lacks "data" or "result"', JSON.stringify({ date, persons: ranking, themes: ranking })],
  ])('is refused when %s', async (cause, content) => {
    await expect(read(content)).rejects.toThrow(`r.json: ${cause}`);
  });
});
