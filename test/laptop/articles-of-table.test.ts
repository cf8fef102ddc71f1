// A listing of the table has each row once, and says what is absent.
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { articles, trend } from '../../shared/library.ts';
import { cli } from '../support/cli.ts';
import { tempFolder } from '../support/files.ts';
import { world } from '../support/world.ts';
import { KEEP, kept, rows } from '../table/support.ts';
import { all, warned, wholeDay } from './support.ts';

const FILES = {
  '20230701234500.gkg.csv': rows('20230701234500', 'a') + rows('20230702000000', 'stray'),
  '20230702000000.gkg.csv': rows('20230702000000', 'b'),
  '20230703000000.gkg.csv': rows('20230703000000', 'c'),
  '20230704000000.gkg.csv': rows('20230704000000', 'd'),
};
const fileOf = ({ table }, date) => join(table, `day=${date}/${date}.english.parquet`);
const urlsOf = (found) => found.map(({ url }) => url).join(' ');

test('a partial period is marked and a missing one has null figures, as in trend', async () => {
  const { '20230703001500.gkg.csv': _, ...nearlyWhole } = wholeDay('20230703');
  const w = await kept({
    ...wholeDay('20230702'),
    ...nearlyWhole,
    '20230902000000.gkg.csv': rows('20230902000000', 'z'),
  });
  const where = { store: w.folder };
  for (const source of [where, w.source]) {
    for (const by of ['day', 'week', 'month']) {
      const points = await trend(where, '20230703000000', { by });
      const periods = await all(articles(source, { topic: '20230703000000', by }));
      expect(periods).toEqual(
        points.map(({ date, count, share, partial }) => ({
          period: date,
          articles: count,
          share,
          tone: null,
          partial,
        })),
      );
      expect(periods.map(({ partial }) => partial)).toEqual(expect.arrayContaining([true, null]));
    }
    const partialOf = async (by) =>
      (await all(articles(source, { by, from: '2023-07-03', to: '2023-07-03' }))).map(({ partial }) => partial);
    expect(await partialOf('hour')).toEqual([true, ...Array(23).fill(false)]);
    expect(await partialOf('15min')).toEqual([false, null, ...Array(94).fill(false)]);
  }
});

test("a topic has as many rows as its count, though some lie in the day before's segment", async () => {
  const w = await kept(FILES);
  const found = await all(articles({ store: w.folder }, { topic: 'Common', from: '2023-07-02', to: '2023-07-02' }));
  expect([urlsOf(found), w.day('2023-07-02').result[0]]).toMatchObject(['stray b', { topic: 'Common', count: 2 }]);
});

test('a feed that was counted and not kept is named, with the remedy', async () => {
  const w = world({ ...wholeDay('20230703'), '20230703000000.translation.gkg.csv': rows('20230703000000', 'other') });
  await w.run();
  await w.run({ feed: 'both', ...KEEP });
  const { found, warnings } = await warned({ store: w.folder });
  expect([urlsOf(found), warnings]).toEqual([
    'other',
    [expect.stringMatching(/07-03\.english.*--keep-articles --force/)],
  ]);
});

test("a deleted day is named, and a query's result inside the table is not read", async () => {
  const w = await kept(FILES);
  await cli(['articles', '--store', w.folder, '--select', 'all', '--out', join(w.table, 'all.parquet')]);
  rmSync(join(w.table, 'day=2023-07-03'), { recursive: true });
  const copy = join(tempFolder(), 'copy');
  cpSync(w.table, copy, { recursive: true });
  for (const source of [{ store: w.folder }, w.table, copy]) {
    const { found, warnings } = await warned(source);
    expect(urlsOf(found)).toBe('a stray b d');
    expect(warnings).toContainEqual(expect.stringMatching(/2023-07-03.*\brun\b/));
  }
});

test('files of two counts that lie side by side give each row once', async () => {
  const w = await kept({ 'loose.csv': rows('20230701000000', 'moved') });
  const old = tempFolder();
  cpSync(w.table, old, { recursive: true });
  w.write({ 'loose.csv': rows('20230702000000', 'moved') });
  await w.run();
  cpSync(old, w.table, { recursive: true });
  expect(await all(articles({ store: w.folder }))).toMatchObject([{ time: '2023-07-02T00:00:00Z' }]);
});

test('strict fails for a skipped row from the table, as from its segment', async () => {
  const w = await kept({ '20230701000000.gkg.csv': `${rows('20230701000000', 'a', 'b')}too\tshort\n` });
  for (const source of [w.source, { store: w.folder }])
    await expect(all(articles(source, { strict: true }))).rejects.toThrow(/too few columns.*strict/);
});

test('a file that a run replaces during a listing is read as it then stands', async () => {
  const w = await kept(FILES);
  const listing = articles({ store: w.folder });
  await listing.next();
  w.write({ '20230703000000.gkg.csv': rows('20230703000000', 'new', 'newer') });
  await w.run();
  expect(urlsOf(await all(listing))).toBe('stray b new newer d');
});

test('--limit opens no file of a later day', async () => {
  const w = await kept(FILES);
  writeFileSync(fileOf(w, '2023-07-03'), 'no footer');
  const list = (limit) => cli(['articles', '--store', w.folder, '--limit', limit]);
  expect(await list('3')).toMatchObject({ status: 0, stderr: expect.stringContaining('There may be more') });
  expect(await list('4')).toMatchObject({ status: 1, stderr: expect.stringMatching(/07-03\.english.*A run over/) });
});

test("a damaged page gives none of its rows, and the other files' rows still come", async () => {
  const w = await kept(FILES);
  const bytes = readFileSync(fileOf(w, '2023-07-03'));
  writeFileSync(fileOf(w, '2023-07-03'), bytes.fill(0, 150, 170));
  const { status, stdout, stderr } = await cli([
    'articles',
    '--store',
    w.folder,
    '--select',
    'all',
    '--format',
    'json',
  ]);
  expect([status, urlsOf(JSON.parse(stdout))]).toEqual([3, 'a stray b d']);
  expect(stderr).toMatch(/07-03\.english\.parquet: .*damaged.*A run over/);
});

test("a store that was counted from another's table lists that table's articles", async () => {
  const [w, second] = [await kept(FILES), world()];
  await second.run({ source: [w.table], with: ['b', 'd'] });
  expect(urlsOf(await all(articles({ store: second.folder })))).toBe('b d');
});
