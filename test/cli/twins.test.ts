// The tests of `real-data.test.ts`, and of the README's output, on generated data.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DayGenerator } from '../../bench/day/generate.ts';
import { csv, HEADER, tabs, zipOf } from '../forms/support.ts';
import { cli } from '../support/cli.ts';
import { projectRoot, tempFolder } from '../support/files.ts';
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

test("a generated segment with the README's counts is printed as the README shows", async () => {
  const readme = readFileSync(join(projectRoot, 'README.md'), 'utf8');
  const [, args, shown] = /```console\n\$ gdelt-topics (top \S+\.zip --top \d+)\n(.*?)```/s.exec(readme);
  const places = [...shown.matchAll(/^\d+ +(.+?) +(\d+) +[\d.]+%$/gm)];
  const articles = Array.from({ length: Number(/(\d+) articles/.exec(shown)[1]) }, (_, at) => ({
    names: places.filter(([, , count]) => at < Number(count)).map(([, name]) => name),
  }));
  const name = args.split(' ')[1];
  const cwd = tempFolder({ [name]: zipOf({ [name.replace('.zip', '')]: segmentText(articles) }) });
  expect((await cli(args.split(' '), { cwd })).stdout).toBe(shown);
});
