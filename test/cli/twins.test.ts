// The tests of `real-data.test.ts`, on generated data.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DayGenerator } from '../../bench/day/generate.ts';
import { csv, HEADER, tabs, zipOf } from '../forms/support.ts';
import { cli } from '../support/cli.ts';
import { tempFolder } from '../support/files.ts';
import { oracleResults } from '../support/oracle.ts';
import { segmentText } from '../support/rows.ts';

const lines = String(new DayGenerator().nextSegment()).split('\n').slice(0, 100);
const rows = lines.map((line, at) => line.split('\t').with(1, at % 3 ? '20160101000000' : '20200229120000'));

test.each([
  ['a zip of two days', 'articles', zipOf({ '20160101000000.gkg.csv': tabs(rows) })],
  ['rows that pandas saved', 'mentions', csv([['', ...HEADER], ...rows.map((cells, at) => [at, ...cells])])],
])('%s by %s equals an independent count', async (_, count, content) => {
  const file = join(tempFolder({ file: content }), 'file');
  const { status, stdout } = await cli([
    'top',
    file,
    '--top',
    '50',
    '--stoplist',
    'none',
    '--count',
    count,
    '--format',
    'json',
  ]);
  expect([status, JSON.parse(stdout)]).toEqual([0, oracleResults([tabs(rows)], { top: 50, count })]);
});

test('GKG 1.0 is refused as such', async () => {
  const cwd = tempFolder({ 'old.csv': tabs([['20200705', '1', ...Array(9).fill('x')]]) });
  expect(await cli(['top', 'old.csv'], { cwd })).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/^error: .*old\.csv: .*GKG 1\.0.*\n$/),
  });
});

test('a zipped segment is printed as a heading and an aligned table', async () => {
  const articles = Array.from({ length: 12 }, (_, at) => ({ names: at < 3 ? ['Ann Lee', 'Bo'] : ['Ann Lee'] }));
  const cwd = tempFolder({ '20230702153000.gkg.csv.zip': zipOf({ '20230702153000.gkg.csv': segmentText(articles) }) });
  expect((await cli(['top', '20230702153000.gkg.csv.zip'], { cwd })).stdout.split('\n')).toEqual([
    '2023-07-02  12 articles, partial: 1 of 96 segments',
    '#  name     articles   share',
    '1  Ann Lee        12  100.0%',
    '2  Bo              3   25.0%',
    '',
  ]);
});
