import { execFileSync } from 'node:child_process';
import { appendFileSync, chmodSync, readFileSync, rmSync, symlinkSync, utimesSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { basename, join, relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { ChangedError, InputError, MissingError } from '../../shared/base/errors.ts';
import { nativeRows } from '../../shared/forms/native.ts';
import { localSource } from '../../shared/sources/local/source.ts';
import { EVENTS } from '../forms/samples.ts';
import { CELLS, CLEAN, collect, columnsOf, HEADER, parquetOf, tabs, zipOf } from '../forms/support.ts';
import { tempFolder } from '../support/files.ts';

const A = '20230702153000';
const B = '20230703000000';
const OTHER = tabs(CELLS.slice(1));
const source = localSource({});
const posix = process.platform !== 'win32';
const list = (input, query = {}, from = source) => from.list(input, { feeds: ['english'], now: new Date(), ...query });
const textOf = async (segment) => String(await collect(nativeRows(source.open(segment), segment)));
const idsIn = (folder, { segments }) =>
  segments.map(({ id, slot }) => (slot ? id : relative(folder, id).replaceAll('\\', '/')));

describe('listing', () => {
  test('a folder gives its segments at any depth, and one note for the rest', async () => {
    const folder = tempFolder({
      [`${A}.GKG.CSV.ZIP`]: 'not opened',
      [`${A}.export.CSV`]: CLEAN,
      [`deep/er/${B}.gkg.csv`]: CLEAN,
      'deep/saved': CLEAN,
      'events.csv': EVENTS,
      'README.md': '# Data',
      '.hidden/a.csv': CLEAN,
      [`__MACOSX/${A}.gkg.csv`]: CLEAN,
      'store/b.csv': CLEAN,
    });
    const listing = await list(folder, {}, localSource({ skipFolder: join(folder, 'store') }));
    expect(idsIn(folder, listing)).toEqual([A, B, 'deep/saved']);
    expect(listing.segments[0]).toEqual({
      id: A,
      slot: { stamp: A, feed: 'english' },
      via: 'file',
      location: join(folder, `${A}.GKG.CSV.ZIP`),
      size: 10,
      version: expect.stringMatching(/^\d/),
      packed: true,
      input: folder,
    });
    expect(listing.notes).toEqual([expect.stringMatching(/^passed over 3 files .*export.*README.*events/)]);
  });

  test('dates and feeds choose among timestamped files, and a named file is of any feed', async () => {
    const translated = `${B}.translation.gkg.csv`;
    const folder = tempFolder({ [`${A}.gkg.csv`]: '', [`${B}.gkg.csv`]: '', [translated]: '', 'a.csv': CLEAN });
    expect(idsIn(folder, await list(folder, { from: '2023-07-03' }))).toEqual([B, 'a.csv']);
    expect(idsIn(folder, await list(folder, { feeds: ['translation'] }))).toEqual([`${B}.translation`, 'a.csv']);
    expect((await list(join(folder, translated))).segments).toMatchObject([{ id: `${B}.translation`, named: true }]);
  });

  test('a folder is empty only when it holds no GKG of any date', async () => {
    expect(await list(tempFolder({ 'a.txt': 'notes' }))).toMatchObject({ segments: [], empty: true });
    const listing = await list(tempFolder({ [`${A}.gkg.csv`]: '' }), { to: '2020-01-01' });
    expect(listing).toEqual({ segments: [], notes: [] });
  });

  test('a named file is listed whatever it holds', async () => {
    const files = {
      [`${A}.export.CSV`]: EVENTS,
      'a.zip': zipOf({ 'events.csv': EVENTS }),
      'b.xlsx': zipOf({ 'xl/a': '' }),
    };
    const folder = tempFolder(files);
    for (const name of Object.keys(files)) {
      expect((await list(join(folder, name))).segments).toMatchObject([{ id: join(folder, name), named: true }]);
    }
    expect(await list(folder)).toMatchObject({ segments: [], empty: true });
  });

  test('a missing path and a pattern with no match are named', async () => {
    await expect(list(join(process.cwd(), 'absent.csv'))).rejects.toThrow(
      new InputError('absent.csv: no such file or folder'),
    );
    await expect(list(join(tempFolder(), '*.csv'))).rejects.toThrow(/\*\.csv: no file matches/);
  });

  test('a glob gives each match once, below a folder whose name looks like a pattern', async () => {
    const folder = join(
      tempFolder({ 'x [1] (2)/a.csv': CLEAN, 'x [1] (2)/b.txt': CLEAN, 'x [1] (2)/in/c.csv': CLEAN }),
      'x [1] (2)',
    );
    expect(idsIn(folder, await list(join(folder, '*.csv')))).toEqual(['a.csv']);
    expect(idsIn(folder, await list(join(folder, '**', '*.csv')))).toEqual(['a.csv', 'in/c.csv']);
    expect(idsIn(folder, await list(join(folder, '**')))).toEqual(['a.csv', 'b.txt', 'in/c.csv']);
    expect(idsIn(folder, await list(join(folder, 'i*')))).toEqual(['in/c.csv']);
  });

  test('a path that exists wins over the pattern that it spells', async () => {
    const folder = tempFolder({ '[a].csv': CLEAN, 'a.csv': CLEAN });
    expect(idsIn(folder, await list(join(folder, '[a].csv')))).toEqual(['[a].csv']);
  });

  test.runIf(posix)('links are followed, each file is listed once, and a loop ends', async () => {
    const folder = tempFolder({ 'in/a.csv': CLEAN, [`in/${A}.gkg.csv`]: CLEAN, 'out/b.csv': OTHER });
    const links = { loop: '.', out: '../out', same: 'a.csv', latest: `${A}.gkg.csv`, broken: 'nowhere' };
    for (const [name, target] of Object.entries(links)) symlinkSync(target, join(folder, 'in', name));
    for (const input of [join(folder, 'in'), join(folder, 'in', '**')]) {
      const names = (await list(input)).segments.map(({ id }) => basename(id));
      expect(new Set(names)).toEqual(new Set([A, 'a.csv', 'b.csv']));
      expect(names.filter((name) => name !== A)).toHaveLength(2);
    }
    symlinkSync('nowhere', join(folder, 'in', `${B}.gkg.csv`));
    await expect(list(join(folder, 'in'))).rejects.toThrow(
      /20230703000000.gkg.csv is named as a segment, but leads to no file/,
    );
  });

  test.each([{}, { descriptor: 'marked' }, { descriptor: 'marked', stored: true, zip64: true }])(
    'a zip with no timestamp is listed and read member by member (%j)',
    async (style) => {
      const members = {
        [`day/${A}.gkg.csv`]: CLEAN,
        [`day/${A}.export.CSV`]: EVENTS,
        [`__MACOSX/day/._${A}.gkg.csv`]: 'x',
        [`day/${B}.gkg.csv.zip`]: zipOf({ [`${B}.gkg.csv`]: OTHER }),
        'día.csv': OTHER,
      };
      const folder = tempFolder({ 'july.dat': zipOf(members, style) });
      const listing = await list(folder);
      expect(idsIn(folder, listing)).toEqual([A, B, 'july.dat#día.csv']);
      expect(listing.notes).toEqual([expect.stringMatching(/1 file .*july.dat#day.*export/)]);
      expect(await Promise.all(listing.segments.map(textOf))).toEqual([CLEAN, OTHER, OTHER]);
      expect(await collect(source.open(listing.segments[0]))).toHaveLength(listing.segments[0].size);
    },
  );

  test('a zip that cannot be opened is listed, and fails when it is read', async () => {
    const { segments } = await list(tempFolder({ 'july.zip': zipOf({ a: CLEAN }).subarray(0, 99) }));
    await expect(textOf(segments[0])).rejects.toThrow(/cut short/);
  });

  test('a zip whose members share a name, or that is joined from two, loses none of them', async () => {
    const twice = zipOf([
      ['a', CLEAN],
      ['a', OTHER],
    ]);
    const joined = Buffer.concat([zipOf({ a: CLEAN }), zipOf({ b: OTHER })]);
    const { segments } = await list(tempFolder({ twice, joined }));
    expect(await Promise.all(segments.map(textOf))).toEqual([`${CLEAN}\n${OTHER}`, `${CLEAN}\n${OTHER}`]);
  });

  test('an archive beside its own unpacked file is listed once, and a mere namesake is kept', async () => {
    const folder = tempFolder({
      'a.csv': CLEAN,
      'a.csv.gz': gzipSync(CLEAN),
      'a.csv.ZIP': zipOf({ 'a.csv': CLEAN }),
      'b.csv': CLEAN,
      'b.csv.gz': gzipSync(OTHER),
      'c.zip': zipOf({ 'in/c.csv': OTHER, 'd.csv': CLEAN }),
      'c/in/c.csv': OTHER,
    });
    const listing = await list(folder);
    expect(idsIn(folder, listing)).toEqual(['a.csv', 'b.csv', 'b.csv.gz', 'c/in/c.csv', 'c.zip#d.csv']);
    expect(listing.notes).toEqual([expect.stringMatching(/^left out 3 copies/)]);
  });

  test('an export beside the text that it was made from is listed once, whatever its order of rows', async () => {
    const exported = (name) => readFileSync(join(import.meta.dirname, '../forms/exports', name));
    const folder = tempFolder({
      'rows.csv': exported('articles.gkg.csv'),
      'rows.parquet': exported('duckdb-v2-lists.parquet'),
      'rows.snappy.parquet': exported('pandas-snappy.parquet'),
      'rows.jsonl': String(exported('duckdb.jsonl')).trim().split('\n').reverse().join('\n'),
    });
    const listing = await list(folder);
    expect(idsIn(folder, listing)).toEqual(['rows.csv']);
    expect(listing.notes).toEqual([expect.stringMatching(/^left out 3 copies/)]);
  });

  test('an export that shares only a name, or some rows, is kept with a warning', async () => {
    const folder = tempFolder({ 'a.csv': CLEAN, 'a.parquet': parquetOf(columnsOf([HEADER, ...CELLS.slice(1)])) });
    const listing = await list(folder);
    expect(idsIn(folder, listing)).toEqual(['a.csv', 'a.parquet']);
    expect(listing.notes).toEqual([expect.stringMatching(/counts twice: .*a\.parquet$/)]);
  });
});

describe('reading', () => {
  const listed = async (content = CLEAN) => (await list(tempFolder({ [`${A}.gkg.csv`]: content }))).segments[0];

  test("goes straight into the caller's buffer", async () => {
    const buffer = new Uint8Array(new ArrayBuffer(999), 500, 100);
    let text = '';
    for await (const chunk of source.open(await listed('x'.repeat(250)), { buffer })) {
      expect(chunk.buffer).toBe(buffer.buffer);
      text += Buffer.from(chunk);
    }
    expect(text).toBe('x'.repeat(250));
  });

  test('a file that changes before or during the read is not taken for the one listed', async () => {
    const touched = await listed();
    utimesSync(touched.location, 5, 5);
    await expect(collect(source.open(touched))).rejects.toThrow(ChangedError);

    const growing = await listed();
    const readWhileGrowing = async () => {
      for await (const _ of source.open(growing)) appendFileSync(growing.location, CLEAN);
    };
    await expect(readWhileGrowing()).rejects.toThrow(ChangedError);
  });

  test('a file that has gone is missing', async () => {
    const segment = await listed();
    const body = source.open(segment);
    expect(await source.exists(segment)).toBe(true);
    rmSync(segment.location);
    expect(await source.exists(segment)).toBe(false);
    await expect(collect(body)).rejects.toThrow(MissingError);
  });

  test.runIf(posix && process.getuid() !== 0)('a file that we may not read says so', async () => {
    const segment = await listed();
    chmodSync(segment.location, 0);
    await expect(collect(source.open(segment))).rejects.toThrow('it cannot be read: permission denied');
  });

  test('stops when it is aborted', async () => {
    const reason = new Error('out of time');
    await expect(collect(source.open(await listed(), { signal: AbortSignal.abort(reason) }))).rejects.toBe(reason);
  });

  test.runIf(posix)('a named pipe is listed without being read, and read once', async () => {
    const pipe = join(tempFolder(), 'pipe');
    execFileSync('mkfifo', [pipe]);
    const { segments } = await list(pipe);
    expect(segments).toMatchObject([{ via: 'stdin', location: pipe, named: true }]);
    const [text] = await Promise.all([textOf(segments[0]), writeFile(pipe, gzipSync(CLEAN))]);
    expect(text).toBe(CLEAN);
  });
});
