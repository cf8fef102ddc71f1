// Each row stands exactly once under articles/*/*.parquet, and the table answers as its segments do.
import { cpSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { unzipSync } from 'fflate';
import { parquetMetadata } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { TransientError } from '../../shared/base/errors.ts';
import { runOnLaptop } from '../../shared/laptop/runner.ts';
import { topOnLaptop } from '../../shared/laptop/top.ts';
import { COUNTRY_NAMES } from '../../shared/model/countries.ts';
import { articlesOf } from '../../shared/model/rows.ts';
import { createStore } from '../../shared/store/store.ts';
import { s3 } from '../sources/support.ts';
import { hasRealData, realData, tempFolder } from '../support/files.ts';
import { segmentText } from '../support/rows.ts';
import { publishedBytes, withIdleCounter, world } from '../support/world.ts';
import { expectExact, filesUnder, inTable, KEEP, kept as keptStore, rows, tableRows, topOf } from '../table/support.ts';

const FILES = {
  '20230701000000.gkg.csv': rows('20230701000000', 'a', 'b'),
  '20230701001500.gkg.csv': `${rows('20230701001500', 'c') + rows('20230702000000', 'stray')}too\tshort\n`,
  '20230701003000.gkg.csv': '',
  '20230704000000.gkg.csv': '',
  'loose.csv': rows('20230703000000', 'd') + rows('20230701000000', 'e'),
};

const kept = (files = FILES, options = {}) => keptStore(files, options);

const OWN = 'articles/day=2023-07-01/2023-07-01.english.parquet';

describe('the table', () => {
  test('holds every column, with nulls where a row has no title or tone', async () => {
    const full = {
      title: 'A &#x2013; B',
      tone: -1.25,
      names: ['Ann Lee', 'Ann Lee'],
      persons: ['Bo'],
      organizations: ['UN'],
    };
    const w = await kept({ 'a.csv': segmentText([{ ...full, themes: ['TAX', 'WAR'], countries: ['FR', 'US'] }, {}]) });
    const common = {
      day: '2023-07-02',
      id: '20230702153000-0',
      time: new Date('2023-07-02T15:30Z'),
      outlet: 'example.com',
      url: 'https://example.com/story',
      places: '',
      language: 'eng',
      story: expect.any(BigInt),
    };
    const [noText, noNumbers] = [
      { names: '', persons: '', organizations: '', themes: '', countries: '' },
      { tone: null, positive: null, negative: null, words: null },
    ];
    expect(await tableRows(w)).toEqual([
      {
        ...common,
        title: 'A – B',
        tone: -1.25,
        positive: 1,
        negative: 2.5,
        words: 300,
        names: 'Ann Lee;Ann Lee',
        persons: 'Bo',
        organizations: 'UN',
        themes: 'TAX;WAR',
        countries: 'FR;US',
      },
      { ...common, title: null, ...noText, ...noNumbers },
    ]);
  });

  test('has one file for each unit and date from several workers, and nothing is stored twice', async () => {
    const w = await kept(FILES, { workers: 2 });
    await expectExact(w);
    expect(filesUnder(w.folder, '.parquet')).toHaveLength(5);
    expect(filesUnder(w.folder, '.rows')).toEqual([]);
    expect(await w.run()).toMatchObject({ warnings: [], did: { segments: 0, days: 0 } });
  });

  test('follows a recount, keeps the old rows of a day that is held, and follows prune', async () => {
    const w = await kept();
    w.write({ '20230701001500.gkg.csv': rows('20230701001500', 'changed') });
    await w.run();
    await expectExact(w);
    const before = await inTable(w);
    renameSync(join(w.source, 'loose.csv'), join(w.source, 'renamed.csv'));
    expect((await w.run()).status).toBe('failed');
    expect(await inTable(w)).toEqual(before);
    await w.run({ prune: true });
    await expectExact(w);
  });

  test.each([
    ['deleted', (path) => rmSync(path)],
    ['cut', (path) => writeFileSync(path, readFileSync(path).subarray(0, -20))],
    ['changed in one byte', (path) => writeFileSync(path, readFileSync(path).fill(1, 60, 61))],
  ])('has a file that was %s written again', async (_, spoil) => {
    const w = await kept();
    spoil(join(w.folder, OWN));
    expect((await w.run({ from: '2023-07-04' })).warnings).toEqual([
      expect.stringMatching(`${OWN}.*A run over`),
      expect.stringMatching(
        `^2023-07-01 has no headlines.*${OWN.replace('articles/', '')}.*A run (of its store )?over`,
      ),
    ]);
    expect((await w.run()).warnings).toContainEqual(expect.stringMatching(`damaged articles: .*${OWN}`));
    await expectExact(w);
    expect((await w.run()).warnings).toEqual([]);
  });

  test('is not counted again when the store is copied, and loses a stray copy of a file', async () => {
    const w = await kept();
    renameSync(w.folder, `${w.folder}-old`);
    cpSync(`${w.folder}-old`, w.folder, { recursive: true });
    cpSync(join(w.folder, OWN), join(w.folder, OWN.replace('day=2023', 'day=2020')));
    expect(await w.run()).toMatchObject({ warnings: [], did: { segments: 0 } });
    await expectExact(w);
  });

  test('names the days that were counted before it was asked for, and adds them only when told to', async () => {
    const w = world(FILES);
    await w.run();
    const { warnings, did } = await w.run(KEEP);
    expect([did.segments, warnings]).toEqual([
      0,
      [expect.stringMatching(/4 days lack .* --from 2023-07-01 --to 2023-07-04 --force/)],
    ]);
    await w.run({ from: '2023-07-01', to: '2023-07-04', force: true });
    await expectExact(w);
    expect((await w.run()).warnings).toEqual([]);
  });

  test('takes no row group that was damaged on its way, and has its rows again after the next run', async () => {
    const w = world({ '20230701000000.gkg.csv': rows('20230701000000', 'a') });
    const run = await w.begin(KEEP);
    await run.count();
    const path = join(w.folder, filesUnder(w.folder, '.rows')[0]);
    const bytes = readFileSync(path);
    writeFileSync(path, bytes.fill(bytes[30] ^ 1, 30, 31));
    await run.reduce();
    expect((await run.publish()).warnings).toContainEqual(expect.stringMatching(/2023-07-01 were lost .* Run again/));
    expect(filesUnder(w.folder, '.parquet')).toEqual([]);
    await w.run();
    await expectExact(w);
  });

  test('never has the file of a slow run written over that of a newer one', async () => {
    const w = await kept({ '20230701000000.gkg.csv': rows('20230701000000', 'first') });
    w.write({ '20230701000000.gkg.csv': rows('20230701000000', 'slow') });
    const slow = await w.begin();
    await slow.count();
    const { objects } = w.store;
    const [get, rewrite] = [objects.get.bind(objects), objects.rewrite.bind(objects)];
    const afterWrites = [];
    // The slow run has seen the table and the ledger when it comes to read its partial.
    objects.get = async (key, range) => {
      if (key.endsWith('.bin')) {
        objects.get = get;
        w.write({ '20230701000000.gkg.csv': rows('20230701000000', 'newer') });
        await w.run();
      }
      return get(key, range);
    };
    objects.rewrite = async (key, body, seen) => {
      const version = await rewrite(key, body, seen);
      if (key === OWN) afterWrites.push(await inTable(w));
      return version;
    };
    await slow.reduce();
    expect(afterWrites).toEqual([['20230701 newer']]);
  });

  test('is exact after any interleaving of the steps of overlapping runs, some of which die', async () => {
    const turns = fc.array(fc.nat(2), { minLength: 6, maxLength: 11 });
    await fc.assert(
      fc.asyncProperty(turns, async (order) => {
        const w = world({ '20230701000000.gkg.csv': rows('20230701000000', 'a') });
        const runs = [];
        for (const [turn, index] of order.entries()) {
          if (runs[index]) await runs[index].shift()?.();
          else {
            w.write({ 'loose.csv': rows(`2023070${1 + (turn % 2)}000000`, `turn ${turn}`) });
            const { count, reduce, publish } = await w.begin(KEEP);
            runs[index] = [count, reduce, publish];
          }
        }
        expect((await w.run()).status).toBe('succeeded');
        await expectExact(w);
        // Those that were only slow now finish late.
        for (const step of runs.flat()) await step();
        await expectExact(w);
      }),
      { numRuns: Number(process.env.RUNS ?? 8) },
    );
  });

  test('is exact, or the run fails, whichever of its writes fails, and the next run is exact', async () => {
    const w = await kept({
      '20230701000000.gkg.csv': rows('20230701000000', 'a'),
      'loose.csv': rows('20230703000000', 'b'),
    });
    w.write({ 'loose.csv': rows('20230701000000', 'c') });
    const [real, before] = [w.store, `${w.folder}-before`];
    cpSync(w.folder, before, { recursive: true });
    const ignore = () => undefined;
    let failed = true;
    for (let turn = 0; failed; turn++) {
      rmSync(w.folder, { recursive: true });
      cpSync(before, w.folder, { recursive: true });
      let writes = 0;
      const wrap = (target) =>
        new Proxy(target, {
          get: (_, method) =>
            /^(put|replace|rewrite|remove)$/.test(String(method))
              ? async (...args) => {
                  const ofTable = /^(unit|day)$|\.(rows|parquet)/.test(String(args[0]));
                  const fails = ofTable && writes++ === turn >> 1;
                  const answer = fails && turn % 2 === 0 ? undefined : await target[method](...args);
                  if (fails) throw new TransientError('503');
                  return answer;
                }
              : target[method].bind(target),
        });
      w.store = createStore(wrap(real.objects), wrap(real.ledger.table));
      const run = await w.begin().catch(ignore);
      await run?.count().catch(ignore);
      await run?.reduce().catch(ignore);
      if ((await run?.publish().catch(ignore))?.status === 'succeeded') await expectExact(w, `turn ${turn}`);
      failed = writes > turn >> 1;
      w.store = real;
      expect((await (await w.begin()).finish()).status).toBe('succeeded');
      await expectExact(w, `after turn ${turn}`);
    }
  });
});

describe('the table as an INPUT', () => {
  const top = async (source, request = {}) => (await topOf(source, request)).days;

  test('gives the same days as its segments, for any question and range, from a folder or a bucket', async () => {
    const w = await kept();
    const table = join(w.folder, 'articles');
    const bucket = (await s3()).bucket('mine');
    for (const name of filesUnder(table, '.parquet')) bucket.put(`articles/${name}`, readFileSync(join(table, name)));
    for (const request of [{}, { field: 'themes', with: ['a'] }, { from: '2023-07-02' }]) {
      const expected = await top(w.source, request);
      for (const input of [table, 's3://mine/articles/', [table, w.source]])
        expect(await top(input, request)).toEqual(expected);
    }
  });

  test.skipIf(!hasRealData)("gives the real segment's answers to thirteen questions, from 3% of its text", async () => {
    const [w, zip] = [world(), realData('segments', '20230702153000.gkg.csv.zip')];
    await w.run({ source: [zip], ...KEEP });
    const table = join(w.folder, 'articles');
    const text = Object.values(unzipSync(readFileSync(zip)))[0];
    expect(readFileSync(join(table, filesUnder(table, '.parquet')[0])).length / text.length).toBeLessThan(0.03);
    const lines = readFileSync(realData('expected', '20230702153000.questions.jsonl'), 'utf8').trim().split('\n');
    expect(lines).toHaveLength(13);
    for (const { options, matched, ...expected } of lines.map((line) => JSON.parse(line))) {
      const request = { top: 20, stoplist: 'none' };
      while (options.length > 0) {
        const name = options.shift().slice(2);
        if (name === 'merge-titles') request.mergeTitles = true;
        else request[name] = name === 'field' ? options.shift() : [...(request[name] ?? []), options.shift()];
      }
      // The expected lists hold countries as codes, and break their ties so.
      if (request.field === 'countries') request.aliases = [...COUNTRY_NAMES.keys()].map((code) => [code, `${code} `]);
      for (const count of ['articles', 'mentions']) {
        const [{ rows, result }] = await top(table, { ...request, count });
        const places = result.map((place) => ({ topic: place.topic.trimEnd(), count: place.count }));
        expect([articlesOf(rows), places]).toEqual([matched, expected[count]]);
      }
    }
  });

  test('makes a store of the same bytes, which its segments then leave as it is', async () => {
    const w = await kept();
    const folder = `${w.folder}-second`;
    const run = (source) =>
      withIdleCounter((counter) => runOnLaptop({ folder, request: { source: [source] }, workers: 1, counter }));
    await run(join(w.folder, 'articles'));
    expect(publishedBytes(folder)).toEqual(publishedBytes(w.folder));
    for (const source of [join(w.folder, 'articles'), w.source]) {
      expect(await run(source)).toMatchObject({ status: 'succeeded', warnings: [], did: { segments: 0 } });
    }
    w.write({ '20230701004500.gkg.csv': rows('20230701004500', 'late') });
    await w.run();
    await run(join(w.folder, 'articles'));
    expect(publishedBytes(folder)).toEqual(publishedBytes(w.folder));
  });

  test('reads a file once though it has copies under other names, which a run warns of', async () => {
    const w = await kept();
    const table = join(w.folder, 'articles');
    for (const name of ['day=2023-07-01/0 (conflicted copy).parquet', 'copy.parquet'])
      cpSync(join(w.folder, OWN), join(table, name));
    const { days, warnings } = await topOnLaptop({ source: [table] }, { workers: 1 });
    expect([days, warnings]).toEqual([await top(w.source), [expect.stringMatching(/2 copies .*conflicted/)]]);
    expect(await top(table, { from: '2023-07-02' })).toEqual(await top(w.source, { from: '2023-07-02' }));
    expect((await w.run()).warnings).toEqual([expect.stringMatching(/No run wrote .*conflicted copy/)]);
  });

  test('takes files that another tool wrote for any Parquet, though they carry its metadata', async () => {
    const w = await kept();
    const kvMetadata = parquetMetadata(new Uint8Array(readFileSync(join(w.folder, OWN))).buffer).key_value_metadata;
    const half = (name) => {
      const columns = { DATE: '20230701000000', AllNames: `${name},1` };
      const columnData = Object.entries(columns).map(([column, value]) => ({ name: column, data: [value] }));
      return Buffer.from(parquetWriteBuffer({ columnData, kvMetadata }));
    };
    const days = await top(tempFolder({ 'a.parquet': half('Ann'), 'b.parquet': half('Bo') }));
    expect(days).toMatchObject([{ completenessUnknown: true, result: [{ topic: 'Ann' }, { topic: 'Bo' }] }]);
  });

  test('names a file that is cut, damaged or missing, and never shows its day as counted', async () => {
    const w = await kept();
    const [table, path] = [join(w.folder, 'articles'), join(w.folder, OWN)];
    const sound = readFileSync(path);
    writeFileSync(path, sound.subarray(0, -20));
    await expect(top(table)).rejects.toThrow(/2023-07-01\.english\.parquet: the Parquet file is cut/);
    writeFileSync(path, Buffer.from(sound).fill(1, 4, sound.length - 20 - sound.readUInt32LE(sound.length - 8)));
    const damaged = await topOnLaptop({ source: [table] }, { workers: 1 });
    expect(damaged.failures).toMatchObject([{ location: path }]);
    expect(damaged.days[0].segments.gaps).toContainEqual({ segment: '20230701000000', reason: 'unreadable' });
    rmSync(path);
    const { warnings } = await topOnLaptop({ source: [table] }, { workers: 1 });
    expect(warnings).toContainEqual(expect.stringMatching(/lacks 1 file .*day=2023-07-01\/2023-07-01/));
  });
});
