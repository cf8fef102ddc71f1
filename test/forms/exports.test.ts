// Whole commands on generated files in the shapes that public projects export. `misread.test.ts` has each kind of fault
// in every format.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { run } from '../queries/command.ts';
import { cliPath } from '../support/cli.ts';
import { projectRoot, tempFolder } from '../support/files.ts';
import { segmentText } from '../support/rows.ts';

const folder = join(projectRoot, 'test', 'fixtures', 'exports');

/** `line` is a file's name and then its options. An option that has a space is written with `=` and `+`. */
async function ask(command, line) {
  const [file, ...options] = line.split(' ').map((word) => word.replace('+', ' '));
  const { stdout, stderr } = await run([
    command,
    join(folder, file),
    ...options,
    '--workers',
    '1',
    '--format',
    'jsonl',
  ]);
  const records = stdout.split('\n').flatMap((text) => (text ? [JSON.parse(text)] : []));
  return { records, warnings: stderr.split('\n').filter((text) => text && !/partial|completeness/.test(text)) };
}

test.each([
  ['parquet-beside-segment', { 'Harbour Board': 3 }],
  ['space-after-semicolon.csv --field themes', { KILL: 3, AFFECT: 2, ENV_OIL: 1 }],
  ['nan-for-empty.jsonl', { 'Harbour Board': 1 }],
  ['r-client-export.csv --field outlets', { 'a.example': 2, 'b.example': 1 }],
  ['separators-in-place-names.gkg.csv --field countries', { France: 1 }],
  ['own-date-heading.csv --field organizations --columns date=seen_at', { 'Harbour Board': 2 }],
  ['joined-with-mentions.csv --field organizations --columns date=MentionTimeDate', { 'Harbour Board': 2 }],
  ['cells-in-records.parquet', { 'Harbour Board': 3 }],
  ['array.json', { 'Harbour Board': 3 }],
  ['date-in-a-record.jsonl', { 'Harbour Board': 2 }],
])('top %s is exact, with no warning', async (line, expected) => {
  const { records, warnings } = await ask('top', line);
  expect(records.map(({ topic, count }) => [topic, count])).toEqual(Object.entries(expected));
  expect(warnings).toEqual([]);
});

test.each([
  ['r-client-local-time.csv', { date: '2026-03-01', count: 3 }, 'DATE and the time in GKGRECORDID disagree'],
  ['one-row-a-location.csv --field countries', { topic: 'France', count: 3 }, 'GKGRECORDIDs repeat'],
  ['both-feeds-in-one-export.csv --feed translation', { count: 2 }, '--feed chooses files by their names'],
  ['no-allnames.csv --field themes --with=Harbour+Board', { topic: 'ENV_OIL', count: 1 }, '--with did not search'],
  ['shard-with-no-persons --field persons', { topic: 'Mara Quill', share: 1 / 4 }, 'no row has V2Persons'],
  ['headlines-beyond-ascii.gkg.csv --field outlets --headline émeute', { count: 1 }, 'ASCII letters only'],
])('top %s counts, and warns', async (line, leader, warning) => {
  const { records, warnings } = await ask('top', line);
  expect(records[0]).toMatchObject(leader);
  expect(warnings).toContainEqual(expect.stringContaining(warning));
});

test.each([
  ['lists-joined-by-bars.tsv --field countries --columns countries=CODES', /line 3: .*joined by "\|"/],
  ['lists-joined-by-bars.tsv --field themes --columns themes=THEME_LIST', /line 3: .*joined by "\|"/],
  ['lists-joined-by-bars.tsv --field countries --columns locations=PLACES', /no location in GDELT's form/],
  ['gkg-1.0-export.tsv --field organizations --columns organizations=ORGANIZATIONS', /GKG 1\.0.*NUMARTS/],
  ['gkg-1.0-numarticles.tsv --field persons --columns persons=Persons', /GKG 1\.0.*NUMARTS/],
  ['delta-table-after-merge', /Delta Lake/],
  ['pandas-by-columns.json', /orient='records'/],
  ['themes-joined-by-spaces.csv --field themes --columns themes=theme_text', /line 2: .*must be joined by ";"/],
])('top %s is refused, with the file and the cause', async (line, cause) => {
  const { message } = await ask('top', line).catch((error) => error);
  expect(message).toContain(line.split(' ')[0]);
  expect(message).toMatch(cause);
});

test.each([
  ['decimal-comma.csv --by day', [{ articles: 2, tone: -1.4 }]],
  ['no-allnames.csv --by day', [{ articles: 2, tone: -0.5 }]],
  ['title-column-with-entities.csv --headline Grève', [{ title: 'Grève au port de Valmer' }]],
  ['r-client-export.csv --headline page --columns title=xmlExtras', []],
  ['headlines-beyond-ascii.gkg.csv --query title:забастовка', [{}, {}]],
  ['headlines-beyond-ascii.gkg.csv --query title:émeute', [{}, {}]],
  [
    'cells-in-records.parquet --limit 1',
    [{ outlet: 'example.org', url: 'https://example.org/0', title: 'Harbour news', tone: -1.5 }],
  ],
])('articles %s is exact', async (line, expected) => {
  expect((await ask('articles', line)).records).toMatchObject(expected);
});

test.each([
  ['dates-with-no-time.csv --by hour', 'DATE has no time of day'],
  ['headlines-beyond-ascii.gkg.csv --headline забастовка', 'ASCII letters only'],
])('articles %s warns', async (line, warning) => {
  expect((await ask('articles', line)).warnings).toContainEqual(expect.stringContaining(warning));
});

describe.skipIf(process.platform !== 'linux')('in a process whose memory and CPU time are capped', () => {
  const REPORT_PEAK = 'process.on("exit", () => console.log(process.resourceUsage().maxRSS))';

  /** The caps only end a process that runs away. What is checked is its peak. */
  function capped(...args) {
    const node = [process.execPath, '--import', `data:text/javascript,${REPORT_PEAK}`, cliPath];
    const shell = ['-c', 'ulimit -d 2000000; ulimit -t 60; exec "$@"', 'sh', ...node, ...args, '--workers', '1'];
    const { stdout, stderr } = spawnSync('sh', shell, { encoding: 'utf8' });
    expect(Number(/(\d+)\n$/.exec(stdout)?.[1]) / 1024, stderr).toBeLessThan(300);
    return stdout + stderr;
  }

  test.each([
    ['long-list.parquet', /more than 250,000 entries/],
    ['long-names.parquet', /a row is longer than 16 MB/],
    ['wide-records.parquet', /A b +30,000/],
  ])('a small file that unpacks to a great deal stays within 300 MB: %s', (file, expected) => {
    expect(capped('top', join(folder, 'oversize', file))).toMatch(expected);
  });

  test('a stop list with no end is refused', () => {
    expect(capped('top', join(folder, 'array.json'), '--stoplist', '/dev/zero')).toContain('passes the limit');
  });

  test('a title of 15 MB is kept as its first 16 KB', async () => {
    const home = tempFolder({ 'a.csv': segmentText([{ names: ['Ann Lee'], title: 'é'.repeat(7_500_000) }]) });
    const store = ['--store', join(home, 'store')];
    expect(capped('run', join(home, 'a.csv'), ...store, '--keep-articles')).toContain('Ann Lee');
    const { stdout } = await run(['articles', ...store, '--format', 'json']);
    expect(JSON.parse(stdout)[0].title).toBe('é'.repeat(8192));
  });
});
