// Other tools read the article table, by the manual's own recipes. They come from conda-forge, and are only oracles.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { beforeAll, describe, expect, test } from 'vitest';
import { emulatorPrograms } from '../../scripts/emulator/environment.ts';
import { cliPath } from '../support/cli.ts';
import { hasRealData, realData, tempFolder } from '../support/files.ts';
import { blocksOf, readPage } from '../support/manual.ts';
import { segmentText } from '../support/rows.ts';
import { world } from '../support/world.ts';
import { beginNarrowStore, filesUnder, NARROW, WIDE } from '../table/support.ts';

const recipe = (language) => blocksOf(readPage('docs/articles.md'), language)[0];

let programs = { python: '', node: '' };
beforeAll(() => {
  programs = emulatorPrograms();
});

const run = (program, args, cwd) =>
  execFileSync(program, args, { cwd, encoding: 'utf8', stdio: 'pipe', maxBuffer: 1e8 });
const python = (cwd, code, ...args) => run(programs.python, ['-c', code, ...args], cwd);
const DUCKDB = 'import duckdb, json, sys; print(json.dumps(duckdb.sql(sys.argv[1]).fetchall(), default=str))';
const PYARROW = `import json, pyarrow.parquet as pq
table = pq.read_table("news/articles", columns=["id", "title", "tone"], page_checksum_verification=True)
print(json.dumps([list(row.values()) for row in table.to_pylist()]))`;

// Node 24 packs with zstd. Node 20 packs with gzip, and has no zstd of its own to read with.
describe.each([
  ['wide', 'this Node'],
  ['wide', 'Node 24'],
  ['narrow', 'Node 24'],
])('a %s table written by %s', (width, writer) => {
  async function keep(cwd, input) {
    if (width === 'narrow') await beginNarrowStore(join(cwd, 'news'));
    const nodes = [process.execPath, programs.node];
    run(nodes[Number(writer === 'Node 24')], [cliPath, 'run', input, '--store', 'news', '--keep-articles'], cwd);
    const top = (node, from) => run(node, [cliPath, 'top', from, '--field', 'themes', '--format', 'json'], cwd);
    for (const node of nodes) expect(top(node, 'news/articles')).toBe(top(process.execPath, input));
  }

  test('answers the recipes, over several row groups and beside a day with no rows', async () => {
    // Random URLs do not compress, so these generated rows fill more than one row group.
    const url = () => Buffer.from(crypto.getRandomValues(new Uint8Array(3000))).toString('base64url');
    const many = Array.from({ length: 8000 }, (_, row) => ({
      url: url(),
      themes: ['TAX'],
      tone: row % 2 ? '' : row % 4,
    }));
    const cwd = tempFolder({
      'gkg/20230702153000.gkg.csv': segmentText([...many, { date: '20230701000000', tone: -2.5 }]),
      'gkg/20230703000000.gkg.csv': '',
    });
    await keep(cwd, 'gkg');
    expect(JSON.parse(python(cwd, DUCKDB, recipe('sql')))).toEqual([
      ['2023-07-01', 1, -2.5],
      ['2023-07-02', 8000, 1],
    ]);
    expect(python(cwd, recipe('python'))).toBe('2023-07-01,1,-2.5\n2023-07-02,8000,1.0\n');
    const groups = "select max(row_group_id) > 0 from parquet_metadata('news/articles/*/*.parquet')";
    expect(JSON.parse(python(cwd, DUCKDB, groups))).toEqual([[true]]);
    const columns = 'import pandas; print(*pandas.read_parquet("news/articles").columns)';
    expect(python(cwd, columns).trim().split(' ')).toEqual([...(width === 'wide' ? WIDE : NARROW), 'day']);
  });

  test.skipIf(!hasRealData)("holds the real segment's 951 rows, with their titles and tones", async () => {
    const [cwd, zip] = [tempFolder(), realData('segments', '20230702153000.gkg.csv.zip')];
    await keep(cwd, zip);
    const text = Buffer.from(Object.values(unzipSync(readFileSync(zip)))[0]).toString();
    const cells = text
      .trimEnd()
      .split('\n')
      .map((line) => line.split('\t'));
    const titles = cells.map((row) => /<PAGE_TITLE>(.*?)<\/PAGE_TITLE>/.exec(row[26] ?? '')?.[1] ?? null);
    const decode =
      'import html, json, sys; print(json.dumps([t and html.unescape(t) for t in json.loads(sys.argv[1])]))';
    const decoded = JSON.parse(python(cwd, decode, JSON.stringify(titles)));
    const expected = cells.map((row, at) => [row[0], decoded[at], Number.parseFloat(row[15])]);
    expect(expected).toHaveLength(951);
    expect(JSON.parse(python(cwd, DUCKDB, "select id, title, tone from 'news/articles/*/*.parquet'"))).toEqual(
      expected,
    );
    expect(JSON.parse(python(cwd, PYARROW))).toEqual(expected);
    if (width === 'narrow') return;
    const numbers = cells.map((row) => row[15].split(',').map(Number));
    const wider = "select positive, negative, words, language, typeof(story) from 'news/articles/*/*.parquet'";
    expect(JSON.parse(python(cwd, DUCKDB, wider))).toEqual(
      numbers.map((own) => [own[1], own[2], own[6], 'eng', 'BIGINT']),
    );
  });
});

test('pandas reads the matching rows, by the page of recipes', () => {
  const [page, cwd] = [readPage('docs/recipes.md'), tempFolder()];
  for (const [, args] of page.matchAll(/^\$ gdelt-topics (sample .*|.*zephyr\.parquet)$/gm))
    run(process.execPath, [cliPath, ...args.split(' ')], cwd);
  expect(python(cwd, blocksOf(page, 'python')[0])).toBe('Tomas Vane\n');
});

test("a live day's additions, and the file that joins them, hold each row once", async () => {
  const [w, cwd] = [world(), tempFolder()];
  const options = { folder: join(cwd, 'news') };
  const expected = [];
  function expectRows(files) {
    expect(filesUnder(options.folder, '.parquet')).toHaveLength(files);
    const sql = "select id, title, tone from 'news/articles/*/*.parquet'";
    for (const found of [python(cwd, DUCKDB, sql), python(cwd, PYARROW)])
      expect(JSON.parse(found).sort()).toEqual(expected);
  }
  for (const [tone, date] of ['20230710000000', '20230710001500', '20230710003000'].entries()) {
    w.write({ [`${date}.gkg.csv`]: segmentText([{ date, tone, title: `Title ${tone}` }]) });
    await w.run({ live: true, keepArticles: true }, options);
    expected.push([`${date}-0`, `Title ${tone}`, tone]);
  }
  expectRows(3);
  await w.run({ from: '2023-07-10', to: '2023-07-10' }, options);
  expectRows(1);
});
