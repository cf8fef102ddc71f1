import { execFileSync, spawnSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { aliasesIn } from '../../shared/model/compact-question.ts';
import { PLAIN, questionOf } from '../../shared/model/question.ts';
import { loadCompactQuestion, saveQuestion, setQuestionAside } from '../../shared/store/stored-question.ts';
import { projectRoot, tempFolder } from '../support/files.ts';
import { segmentText } from '../support/rows.ts';
import { publishedBytes, world } from '../support/world.ts';

const SETTINGS = 'ledger/store/settings.json';
const QUESTION = { outlet: ['example.org'], aliases: { Annie: 'Ann' } };
const WORDS = 'names in articles from example.org, with 1 alias';

/** Only its first two rows pass the question. */
const segmentOf = (stamp) => ({
  [`${stamp}.gkg.csv`]: segmentText([
    { date: stamp, outlet: 'example.org', names: ['Ann'] },
    { date: stamp, outlet: 'news.example.org', names: ['Annie', 'Bo'] },
    { date: stamp, outlet: 'example.com', names: ['Cy'] },
  ]),
});
const answerOf = (data) => ({
  data,
  result: [
    { topic: 'Ann', count: 2 },
    { topic: 'Bo', count: 1 },
  ],
});
const BOTH_DAYS = ['2023-07-01', '2023-07-02'].map(answerOf);

/** A store with one day counted, and a second day waiting in its input. */
async function asked(request = QUESTION) {
  const w = world(segmentOf('20230701000000'));
  await w.run(request);
  w.write(segmentOf('20230702000000'));
  return w;
}

describe("a store's question", () => {
  test.each([[{}], [{ ...QUESTION, outlet: ['EXAMPLE.org', 'example.org'] }]])(
    'is kept by a run that gives %j',
    async (request) => {
      const w = await asked();
      expect((await w.run(request)).did.segments).toBe(1);
      expect(w.results()).toEqual(BOTH_DAYS);
      expect((await w.run({ top: 1 })).did).toMatchObject({ segments: 0, days: 2 });
    },
  );

  test.each([
    [QUESTION, { field: 'themes' }, `counts ${WORDS}, and this run asks for themes in all articles`],
    [QUESTION, { field: 'names' }, 'asks for names in all articles'],
    [QUESTION, { ...QUESTION, aliases: { Bo: 'Ann' } }, 'with other aliases, labels or values'],
    [{}, QUESTION, `counts names in all articles, and this run asks for ${WORDS}`],
  ])('refuses another (%#), with both shown', async (first, second, message) => {
    const w = await asked(first);
    const before = publishedBytes(w.folder);
    await expect(w.run(second)).rejects.toMatchObject({
      name: 'UsageError',
      message: expect.stringContaining(message),
    });
    expect(publishedBytes(w.folder)).toEqual(before);
  });

  test('is not fixed by a first run that could not be planned', async () => {
    const w = world(segmentOf('20230701000000'));
    await expect(w.run({ field: 'themes', source: [join(w.source, 'absent')] })).rejects.toThrow('absent');
    await w.run(QUESTION);
    expect(w.results()).toEqual([answerOf('2023-07-01')]);
  });

  test('is that of one of two first runs that overlap', async () => {
    const w = world(segmentOf('20230701000000'));
    const runs = await Promise.allSettled([w.begin(QUESTION), w.begin({ field: 'outlets' })]);
    expect(runs.flatMap(({ reason }) => reason?.message ?? [])).toEqual([expect.stringContaining('one question')]);
  });

  test('outlives the loss of the settings', async () => {
    const w = await asked();
    await w.store.objects.remove([SETTINGS]);
    expect((await w.run()).warnings).toEqual([expect.stringContaining(`the question (${WORDS})`)]);
    expect([w.results(), JSON.parse(w.text(SETTINGS)).format]).toEqual([BOTH_DAYS, 2]);
  });

  test('is asked for when its object is lost', async () => {
    const w = await asked();
    await w.store.objects.remove(await w.keys('asked/'));
    await expect(w.run()).rejects.toThrow(`(${WORDS}), is missing or damaged. Run with that question's options`);
    await w.run(QUESTION);
    expect(w.results()).toEqual(BOTH_DAYS);
  });

  test('is refused in a later format, or once it differs from its key, with a remedy that works', async () => {
    const w = await asked();
    const [key] = await w.keys('asked/');
    const sound = w.text(key);
    const changes = [
      ['"format":1', '"format":99', /format version 99.*Delete it, and run with that question's options/],
      ['"format":1', '"format":0', /missing or damaged/],
      ['Annie', 'Annif', /missing or damaged/],
    ];
    for (const [from, to, cause] of changes) {
      await w.store.objects.put(key, sound.replace(from, to));
      await expect(w.run()).rejects.toThrow(cause);
      // Loading another question empties what `count` remembers.
      await loadCompactQuestion(w.store, { key: await saveQuestion(w.store.objects, PLAIN), text: '' });
      await expect(loadCompactQuestion(w.store, { key, text: '' })).rejects.toThrow(cause);
    }
    await w.run(QUESTION);
    expect([w.text(key), w.results()]).toEqual([sound, BOTH_DAYS]);
  });

  test('reaches count whole, whatever its text holds and however its object was saved again', async () => {
    const { store } = await asked();
    const text = fc
      .array(fc.constantFrom('"', '\\', '"],["', '"aliases":[', 'é', '😀', '\n', ']', '{'), { maxLength: 5 })
      .map((parts) => `a${parts.join('')}`);
    const property = fc.asyncProperty(
      fc.dictionary(text, text),
      text,
      fc.boolean(),
      async (aliases, headline, resaved) => {
        const question = questionOf({
          aliases,
          headline: [headline],
          labels: { [headline.replaceAll('\n', '')]: 'a' },
        });
        const key = await saveQuestion(store.objects, question);
        if (resaved)
          await store.objects.put(key, `${JSON.stringify(JSON.parse(await store.objects.get(key)), null, 2)}\n`);
        const loaded = await loadCompactQuestion(store, { key, text: '' });
        expect({ ...loaded.question, aliases: [...aliasesIn(loaded.aliasesJson)] }).toEqual(question);
      },
    );
    await fc.assert(property);
  });

  test('travels by its key when it is large', async () => {
    const w = world(segmentOf('20230701000000'));
    const aliases = {
      ...QUESTION.aliases,
      ...Object.fromEntries(Array.from({ length: 3000 }, (_, n) => [`Old ${n}`, 'New'])),
    };
    const request = await setQuestionAside(w.store, { ...QUESTION, aliases, top: 5 });
    expect(request).toEqual({ top: 5, questionKey: expect.stringMatching(/^asked\//) });
    await (await w.begin(request)).finish();
    expect(w.results()).toEqual([answerOf('2023-07-01')]);
    expect(w.text('plans/00000001/batches-from-0.json')).not.toContain('Old 1');
    expect(await setQuestionAside(w.store, { aliases, query: 'a' })).toHaveProperty('questionFormat', 3);
  });
});

test('minOutlets is refused where each topic is one outlet', async () => {
  await expect(asked({ field: 'outlets', minOutlets: 2 })).rejects.toThrow('does not go with --field outlets');
});

test('asking for the plain job leaves a store of format 1', async () => {
  const [named, unnamed] = [await asked({ field: 'names' }), await asked({})];
  expect(named.text(SETTINGS)).toBe(unnamed.text(SETTINGS));
  for (const key of await named.keys('ledger/')) expect(JSON.parse(named.text(key)).format).toBe(1);
  expect(await named.keys('asked/')).toEqual([]);
});

const FIRST_RELEASE = '4019c1a';
const inHistory = spawnSync('git', ['cat-file', '-e', FIRST_RELEASE], { cwd: projectRoot }).status === 0;

test.skipIf(!inHistory)('the first release adds no plain counts to it, even with the settings gone', async () => {
  const release = tempFolder();
  const input = execFileSync('git', ['archive', FIRST_RELEASE, 'shared'], { cwd: projectRoot, maxBuffer: 2 ** 26 });
  execFileSync('tar', ['-x', '-C', release], { input });
  symlinkSync(join(projectRoot, 'node_modules'), join(release, 'node_modules'));
  const { runOnLaptop } = await import(join(release, 'shared/laptop/run.ts'));
  const w = await asked();
  const oldRun = () => runOnLaptop({ folder: w.folder, request: { source: [w.source] }, workers: 1 });
  await expect(oldRun()).rejects.toThrow(/settings\.json has format version 2.*Upgrade/);
  await w.store.objects.remove([SETTINGS]);
  await expect(oldRun()).rejects.toThrow(/unit.* has format version 2.*Upgrade/);

  await expect(w.run()).rejects.toThrow(/Delete the ledger's record store\/settings/);
  await w.store.objects.remove([SETTINGS]);
  await expect(w.run()).rejects.toThrow(/Run again with the store's question/);
  await w.run({ ...QUESTION, top: 10, stoplist: 'default' });
  expect(w.results()).toEqual(BOTH_DAYS);
});
