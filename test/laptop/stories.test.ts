import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { expect, onTestFinished, test, vi } from 'vitest';
import { articles, stories } from '../../shared/library.ts';
import { cli } from '../support/cli.ts';
import { hasRealData, realData, tempFolder } from '../support/files.ts';
import { segmentText } from '../support/rows.ts';
import { kept } from '../table/support.ts';
import { all, warned } from './support.ts';

const [STORM, LOUD, LONE] = ['Storm closes the harbor bridge', 'One outlet says it thrice', 'Nobody copied this one'];
const copy = (date, outlet, more) => ({ date: `2023${date}00`, outlet, url: `${outlet}/${date}`, ...more });
const ROWS = {
  '07012330': [
    copy('07012330', 'c', { title: `${STORM} | The C`, tone: 1 }),
    copy('07012330', 'b', { title: STORM, tone: -4 }),
  ],
  '07012345': [
    copy('07012345', 'a', { title: STORM.toUpperCase() }),
    ...['07011000', '07011100', '07011200'].map((date) => copy(date, 'loud', { title: LOUD, tone: 9 })),
    copy('07012345', 'lone', { title: LONE }),
    copy('07020000', 'early', { title: STORM }),
  ],
  '07020000': [
    copy('07012300', 'x', { names: ['Ann Lee', 'Bo Yu', 'Cy Om', 'Cy Om'] }),
    copy('07012300', 'y', { names: ['Cy Om', 'Bo Yu', 'Ann Lee'] }),
    copy('07020015', 'late', { title: STORM }),
  ],
  '07050000': [copy('07050000', 'last', { title: STORM })],
};
const filesOf = (order = (rows) => rows) =>
  Object.fromEntries(Object.entries(ROWS).map(([stamp, rows]) => [`2023${stamp}00.gkg.csv`, segmentText(order(rows))]));

/** The same rows as segments, as their table, and as one export in another order. */
async function sources() {
  const w = await kept(filesOf());
  const exported = tempFolder({ 'all.csv': segmentText(Object.values(ROWS).flat().reverse()) });
  return [w.source, { store: w.folder }, tempFolder(filesOf((rows) => rows.toReversed())), exported];
}

test("each day's stories come by outlets and then by articles, whatever the source and its order", async () => {
  for (const source of await sources()) {
    const { found, warnings } = await warned(source, {}, stories);
    expect(found).toMatchObject([
      { day: '2023-07-01', title: STORM, url: 'b/07012330', outlets: 3, firstSeen: '2023-07-01T23:30:00Z', tone: -1.5 },
      { title: null, names: 'Cy Om;Ann Lee;Bo Yu', url: 'x/07012300', outlets: 2, articles: 2, tone: null },
      { title: LOUD, names: null, outlets: 1, articles: 3 },
      { title: LONE, outlets: 1, articles: 1 },
      { day: '2023-07-02', url: 'early/07020000', outlets: 2, story: found[0].story },
      { day: '2023-07-05', articles: 1 },
    ]);
    expect(warnings[0]).toBe('no data for 2023-07-03 to 2023-07-04');
    const first = await all(stories(source, { limit: 1, query: '-domainis:b' }));
    expect(first.map(({ url }) => url)).toEqual(['x/07012300', 'early/07020000', 'last/07050000']);
  }
});

test("--unique takes each story's first article in its day, in a listing and by period", async () => {
  for (const source of await sources()) {
    const found = await all(articles(source, { unique: true, select: 'words', to: '2023-07-02' }));
    expect(found.map(({ url, words }) => `${url} ${words}`).sort()).toEqual([
      'b/07012330 300',
      'early/07020000 null',
      'lone/07012345 null',
      'loud/07011000 300',
      'x/07012300 null',
    ]);
    const [day] = await all(articles(source, { unique: true, by: 'day' }));
    expect(day).toMatchObject({ articles: 4, share: 0.444444, tone: 2.5 });
    const hours = await all(articles(source, { unique: true, by: 'hour' }));
    expect(hours.slice(0, 2)).toMatchObject([{ articles: 1, share: 1 }, { articles: 0 }]);
  }
});

test('a day is given before later days are read, and nothing of it is kept', async () => {
  const [input, scratch] = [tempFolder({ ...filesOf(), '20230709000000.gkg.csv': '<html>' }), tempFolder()];
  vi.stubEnv('TMPDIR', scratch);
  onTestFinished(() => vi.unstubAllEnvs());
  for await (const { day } of stories(input)) {
    if (day !== '2023-07-02') continue;
    expect(readdirSync(join(scratch, readdirSync(scratch)[0]))).toEqual(['2023-07-02', '2023-07-05']);
    break;
  }
  expect(readdirSync(scratch)).toEqual([]);
});

test('rows that come after their day was given are told apart, with a warning', async () => {
  const input = tempFolder({ ...filesOf(), '20230709000000.gkg.csv': segmentText(ROWS['07012330']) });
  const { found, warnings } = await warned(input, {}, stories);
  expect(found.reduce((sum, story) => sum + story.articles, 0)).toBe(14);
  expect(warnings).toContainEqual(expect.stringMatching(/2023-07-01 lie in the segments of a much later day/));
});

test('the command marks a partial day, and writes what the library gives', async () => {
  const input = tempFolder(filesOf());
  const { stdout } = await cli(['stories', input, '--limit', '2', '--to', '2023-07-02']);
  expect(stdout).toMatch(
    /^2023-07-01 \(partial\)\n.*\n +3 +3 +23:30 +-1.5 +Storm.*\n.*\(Cy Om, Ann Lee, Bo Yu\).*\n\n2023-07-02/,
  );
  expect(JSON.parse((await cli(['stories', input, '--format', 'json'])).stdout)).toEqual(await all(stories(input)));
});

test.skipIf(!hasRealData)('a real segment and its table have the stories of an independent count', async () => {
  const w = await kept(unzipSync(readFileSync(realData('segments', '20230702153000.gkg.csv.zip'))));
  const lines = readFileSync(realData('expected', '20230702153000.queries.jsonl'), 'utf8').trim().split('\n');
  expect(lines).toHaveLength(17);
  for (const { options, ...expected } of lines.map(JSON.parse)) {
    // The file's figures are of the articles that pass its query, whatever their labels.
    const query = options.find((option) => option.startsWith('--query='))?.slice(8);
    const found = await all(stories(w.source, { query }));
    const articlesIn = found.reduce((sum, story) => sum + story.articles, 0);
    expect([query, found.length, articlesIn]).toEqual([query, expected.stories, expected.articles]);
    if (!query?.includes('c6.4')) expect(await all(stories({ store: w.folder }, { query }))).toEqual(found);
  }
});
