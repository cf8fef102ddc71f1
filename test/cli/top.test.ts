import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { cli } from '../support/cli.ts';
import { projectRoot, tempFolder } from '../support/files.ts';
import { oracleResults } from '../support/oracle.ts';
import { segmentText } from '../support/rows.ts';

const NAME = '20230702153000.gkg.csv';
const TEXT = segmentText([{ names: ['Ann', 'Bo', 'Bo'] }, { names: ['Ann', '東京'] }]);
const top = (files, ...args) => cli(['top', ...args], { cwd: tempFolder(files) });

describe('formats', () => {
  test('the table is aligned, and marks a partial day', async () => {
    expect(await top({ [NAME]: TEXT }, NAME)).toMatchObject({
      status: 0,
      stderr: '',
      stdout: `2023-07-02  2 articles, partial: 1 of 96 segments
#  name  articles   share
1  Ann          2  100.0%
2  Bo           1   50.0%
2  東京         1   50.0%
`,
    });
  });

  test.each([
    ['json', '[\n{"data":"2023-07-02","result":[{"topic":"Ann","count":2}]}\n]\n'],
    ['jsonl', '{"date":"2023-07-02","rank":1,"topic":"Ann","count":2,"share":1,"partial":true}\n'],
    ['csv', 'date,rank,topic,count,share,partial\n2023-07-02,1,Ann,2,1,true\n'],
  ])('%s warns of a partial day on standard error', async (format, stdout) => {
    const stderr = 'warning: partial: 2023-07-02 (1 of 96 segments)\n';
    expect(await top({ [NAME]: TEXT }, NAME, '--top', '1', '--format', format)).toMatchObject({
      status: 0,
      stdout,
      stderr,
    });
  });

  test('names stay text', async () => {
    const names = ['\x1b[2J\x9b', ' =1', '=1+1', '@SUM(A1)', 'a "b", c', '\u00a0-1'];
    const files = { 'a.csv': segmentText([{ names }]) };
    const [table, csv, json] = await Promise.all(
      ['table', 'csv', 'json'].map((format) => top(files, 'a.csv', '--format', format)),
    );
    for (const { stdout } of [table, csv, json]) expect(stdout.replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
    expect(parse(csv.stdout, { columns: true }).map(({ topic }) => topic)).toEqual([
      '\\u001b[2J\\u009b',
      "' =1",
      "'=1+1",
      "'@SUM(A1)",
      'a "b", c',
      "'\u00a0-1",
    ]);
    expect(JSON.parse(json.stdout)[0].result.map(({ topic }) => topic)).toEqual(names);
  });
});

test('standard input may be packed', async () => {
  const { stdout } = await cli(['top', '-', '--format', 'json'], { input: gzipSync(TEXT) });
  expect(JSON.parse(stdout)).toEqual(oracleResults([TEXT]));
});

test('the dates choose which segments are read, and which days are printed', async () => {
  const loose = segmentText(['20230701000000', '20230703000000'].map((date) => ({ date, names: ['Cy'] })));
  const files = { '20230701000000.gkg.csv': '<html>never read', [NAME]: TEXT, 'loose.csv': loose };
  const { status, stdout } = await top(files, '.', '--from', '2023-07-02', '--format', 'json');
  expect([status, JSON.parse(stdout)]).toEqual([0, oracleResults([TEXT, loose]).slice(1)]);
});

test('a stop list may be saved as Windows saves it', async () => {
  const files = { [NAME]: TEXT, 'stop.txt': Buffer.from('\ufeff# mine\r\nAnn \r\n\r\n"東京"', 'utf16le') };
  const { stdout } = await top(files, NAME, '--stoplist', 'stop.txt', '--format', 'json');
  expect(JSON.parse(stdout)[0].result).toEqual([{ topic: 'Bo', count: 1 }]);
});

test('skipped rows are a warning', async () => {
  const { status, stderr } = await top({ 'a.csv': `${TEXT}cut\n` }, 'a.csv');
  expect(status).toBe(0);
  expect(stderr).toMatch(
    /^warning: \S*a\.csv: skipped 1 row at line 3 .*\nwarning: skipped 1 row: 1 with too few columns\n$/,
  );
});

test.each(['top', 'run'])("%s exits 3 when a folder's segment cannot be read, and prints the rest", async (command) => {
  const cwd = tempFolder({ [`in/${NAME}`]: TEXT, 'in/20230703000000.gkg.csv.zip': '<html>Not found</html>' });
  const args = [command, 'in', '--format', 'json', ...(command === 'run' ? ['--store', 'store'] : [])];
  const { status, stdout, stderr } = await cli(args, { cwd });
  expect([status, JSON.parse(stdout)]).toEqual([3, oracleResults([TEXT])]);
  expect(stderr).toMatch(/error: .*20230703000000\.gkg\.csv\.zip: .*HTML/);
});

describe('one line names what is wrong', () => {
  const files = {
    'a.csv': `${TEXT}cut\n`,
    'empty.csv': '',
    'none/.keep': '',
    'page.csv': '<!DOCTYPE html>',
    'taken/top10.json': '[]',
  };

  test.each([
    ['top absent', 1, /absent: no such file/],
    ['top none', 1, /none holds no GKG segment/],
    ['top empty.csv', 1, /empty\.csv: no row/],
    ['top a.csv page.csv', 1, /page\.csv: .*HTML/],
    ['top a.csv --strict', 1, /a\.csv: .*strict/],
    ['run a.csv --store taken', 1, /taken is not a store/],
    ['top', 2, /missing required argument/],
    ['tpo', 2, /unknown command 'tpo' \(Did you mean top/],
    ['top a.csv --tpo 3', 2, /unknown option '--tpo'/],
    ['top a.csv --top 10001', 2, /--top must be a whole number from 1 to 10000/],
    ['top a.csv --min-outlets x', 2, /--min-outlets must be/],
    ['top a.csv --from 2023-02-30', 2, /--from must be a UTC day/],
    ['top a.csv --from today --to yesterday', 2, /backwards/],
    ['top a.csv --workers 0', 2, /--workers/],
    ['top a.csv --stoplist absent', 2, /--stoplist absent: no such file/],
    ['top ftp://host/a.csv', 2, /ftp:\/\/ is not a kind of INPUT/],
    ['top gdelt', 2, /needs a range/],
    ['run a.csv', 2, /--store/],
    ['run - --store store', 2, /pipe/],
  ])('%s', async (line, status, cause) => {
    const outcome = await cli(line.split(' '), { cwd: tempFolder(files) });
    expect(outcome).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(/^error: .*\n$/) });
    expect(outcome.stderr).toMatch(cause);
  });
});

test('--version and --help answer on standard output', async () => {
  const { version } = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'));
  expect(await cli(['--version'])).toMatchObject({ status: 0, stdout: `${version}\n` });
  const commands = (await cli(['--help'])).stdout.match(/(?<=^ {2})(?!help|gdelt)[a-z]+/gm);
  const files = readdirSync(join(projectRoot, 'cli', 'commands'));
  expect(commands.map((name) => `${name}.ts`).sort()).toEqual(files.sort());
  expect(await cli(['show', '--help'])).toMatchObject({ status: 0, stdout: expect.stringContaining('Examples:') });
});
