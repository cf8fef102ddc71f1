import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readDayResults } from '../../shared/counts/day-results.ts';
import { segmentText } from '../support/rows.ts';
import { publishedBytes, segment, world } from '../support/world.ts';

const DAY = 'days/2023-07-02.json';
const ENTRY = 'ledger/day/2023-07-02.json';
const SETTINGS = 'ledger/store/settings.json';

/** Two days, of which the second has merged counts. */
async function counted(...requests) {
  const w = world({
    ...segment('20230701000000', 'Ann', 'Ann', 'Bo'),
    ...segment('20230702000000', 'Ann', 'Ann', 'Cy'),
    'loose.csv': segmentText([{ names: ['Ann'] }]),
  });
  for (const request of requests.length > 0 ? requests : [{}]) await w.run(request);
  return Object.assign(w, {
    lose: (key) => rmSync(join(w.folder, key), { recursive: true }),
    edit: (key, change) => writeFileSync(join(w.folder, key), change(w.text(key))),
  });
}

const changeCount = (text) => text.replace('"count":3', '"count":8');
const cut = (text) => text.slice(0, 30);

describe('lost settings', () => {
  test('are recovered, so that a changed segment is counted by the same rules', async () => {
    const rules = { top: 1, count: 'mentions', stoplist: ['Ann'] };
    const w = await counted(rules, { force: true }, { force: true });
    w.lose(SETTINGS);
    await expect(readDayResults(w.store)).rejects.toThrow(/has lost its settings/);
    w.write(segment('20230701000000', 'Ann', 'Eve', 'Eve', 'Zed'));
    const { run, warnings } = await w.run();
    expect([run, warnings]).toEqual([
      4,
      [expect.stringMatching(/recovered as top 1, count mentions.*record of run 3/)],
    ]);
    w.expectClean(rules);
  });

  test('keep the names of columns, and the day where daily runs go on', async () => {
    const w = world(segment('20230708000000', 'Ann'));
    await w.daily();
    await w.run({ columns: { names: 'who' } });
    const { columns, dailyFrom } = await w.store.ledger.settings();
    await w.store.objects.remove([SETTINGS]);
    await w.run();
    expect(await w.store.ledger.settings()).toMatchObject({ columns, dailyFrom });
  });

  test('are those of the newest run, though the store has had several stop lists and has lost its days', async () => {
    const w = await counted({ top: 2 }, { stoplist: ['Cy'], force: true });
    for (const key of [SETTINGS, 'days']) w.lose(key);
    expect((await w.run()).status).toBe('succeeded');
    w.expectClean({ top: 2, stoplist: ['Cy'] });
  });

  test("with no copy in a run's record ask for the rules, and then work", async () => {
    const w = await counted({ top: 2 }, { force: true });
    for (const key of [SETTINGS, 'ledger/run']) w.lose(key);
    w.write(segment('20230701000000', 'Eve'));
    await expect(w.run()).rejects.toThrow(/option top .* and the option stoplist/);
    expect(await w.run({ top: 2, stoplist: ['Cy'] })).toMatchObject({ run: 3, status: 'succeeded' });
    w.expectClean({ top: 2, stoplist: ['Cy'] });
  });

  test('that are put back from an old copy do not freeze the store', async () => {
    const w = await counted();
    const old = w.text(SETTINGS);
    for (const request of [{ force: true }, { force: true, top: 1 }]) await w.run(request);
    w.edit(SETTINGS, () => old);
    w.write(segment('20230701000000', 'Eve'));
    expect(await w.run()).toMatchObject({ run: 4, warnings: [expect.stringContaining('those of run 1')] });
    w.expectClean();
  });

  test('that are cut give a remedy that works', async () => {
    const w = await counted({ top: 1 });
    w.edit(SETTINGS, cut);
    await expect(w.run()).rejects.toThrow(/settings\.json is damaged.*Delete it, and run again/);
    w.lose(SETTINGS);
    await w.run({ top: 2 });
    w.expectClean({ top: 2 });
  });
});

describe('a changed record', () => {
  const UNIT = 'ledger/unit/2023-07-02.english.json';

  test.each([
    [UNIT, '"run":1', '"run":9'],
    [UNIT, '"date":"2023-07-02"', '"date":"2023-07-09"'],
    [UNIT, '"format":1', '"format":7'],
    [SETTINGS, '"minOutlets":1', '"minOutlets":2'],
    [SETTINGS, 'stoplistKey', 'stoplistKez'],
  ])('%s, with %s as %s, is refused, and the remedy works', async (key, from, to) => {
    const w = await counted();
    w.edit(key, (text) => text.replace(from, to));
    w.write(segment('20230702001500', 'Eve'));
    await expect(w.run()).rejects.toThrow(new RegExp(`${key} .*damaged.*Delete it, and run again`));
    w.lose(key);
    expect((await w.run()).status).toBe('succeeded');
    w.expectClean();
  });

  test('that an earlier release has parsed and written again has no checksum left to fail', async () => {
    const w = await counted();
    w.edit(SETTINGS, (text) => JSON.stringify({ ...JSON.parse(text), lastRun: 2 }));
    expect(await w.run()).toMatchObject({ run: 3, status: 'succeeded', warnings: [] });
  });

  test("of a later format blocks nothing if it is an old run's, but a stop list is not read", async () => {
    const w = await counted();
    const later = (text) => JSON.stringify({ ...JSON.parse(text), format: 99 });
    w.edit('ledger/run/00000001.json', later);
    expect(await w.run()).toMatchObject({ run: 2, status: 'succeeded' });
    w.edit((await w.keys('stoplists/'))[0], later);
    await expect(w.run()).rejects.toThrow(/stoplists.* has format version 99.*Delete it.*Upgrade/);
  });
});

describe('what can be derived', () => {
  test.each([
    ["a changed digit in a day's file", (w) => w.edit(DAY, changeCount)],
    ["a cut day's file", (w) => w.edit(DAY, cut)],
    ["a day's file of another shape", (w) => w.edit(DAY, () => '{"format":1}')],
    ["a missing day's file", (w) => w.lose(DAY)],
    ["a cut day's record", (w) => w.edit(ENTRY, cut)],
    ["a changed digit in a day's record", (w) => w.edit(ENTRY, (text) => text.replace('"rows":4', '"rows":5'))],
    ['a missing stop list', (w) => w.lose('stoplists')],
    [
      'a changed stop list',
      async (w) => w.edit((await w.keys('stoplists/'))[0], (text) => text.replace('["', '["Ann","')),
    ],
    ['a changed digit in top10.json', (w) => w.edit('top10.json', changeCount)],
    ['missing merged counts', (w) => w.lose('counts')],
  ])('is rebuilt, with one warning, after %s', async (_, damage) => {
    const w = await counted();
    const before = publishedBytes(w.folder);
    await damage(w);
    expect(await w.run()).toMatchObject({
      status: 'succeeded',
      warnings: [expect.stringMatching(/rebuilt$/)],
      did: { segments: 0 },
    });
    expect(publishedBytes(w.folder)).toEqual(before);
    expect(await w.run()).toMatchObject({ warnings: [], did: { days: 0 } });
  });

  test('is not believed before it is rebuilt: by a query, or by a run that is past its plan', async () => {
    const w = await counted();
    const run = await w.begin();
    w.edit(DAY, changeCount);
    expect((await readDayResults(w.store))[1].result[0]).toMatchObject({ topic: 'Ann', count: 3 });
    await run.finish();
    w.expectClean();
  });

  test('is checked once in a store whose records hold no version of their files', async () => {
    const w = await counted();
    const unversioned = (text) => JSON.stringify({ ...JSON.parse(text), fileVersion: undefined, checksum: undefined });
    for (const key of await w.keys('ledger/day/')) w.edit(key, unversioned);
    w.edit(DAY, changeCount);
    expect((await w.run()).warnings).toEqual([expect.stringMatching(/2023-07-02\.json was damaged/)]);
    w.expectClean();
    expect((await w.run()).did.days).toBe(0);
  });

  test("an old run's damaged records block no later run", async () => {
    const w = await counted();
    for (const key of [...(await w.keys('ledger/run/')), ...(await w.keys('ledger/work/'))]) w.edit(key, cut);
    w.time = new Date('2023-07-20');
    expect(await (await w.begin({}, 'execution')).finish()).toMatchObject({ run: 2, status: 'succeeded' });
  });
});

describe('what cannot be derived', () => {
  test.each([[['Ann']], [['Bo']], ['none']])(
    "the user's own stop list is asked for, and %j serves",
    async (stoplist) => {
      const w = await counted({ stoplist: ['Ann'] });
      w.lose('stoplists');
      await expect(w.run()).rejects.toThrow(/own stop list, is missing or damaged\. Run with the option stoplist/);
      await w.run({ stoplist });
      expect((await w.run()).status).toBe('succeeded');
      w.expectClean({ stoplist: stoplist === 'none' ? [] : stoplist });
    },
  );

  test("a unit's lost record is spoken of, and a run over its day brings it back", async () => {
    const w = await counted();
    w.lose('ledger/unit/2023-07-01.english.json');
    expect((await w.run({ from: '2023-07-02' })).warnings).toEqual([
      expect.stringMatching(/lost counts of 1 day \(2023-07-01\)/),
    ]);
    await w.run();
    w.expectClean();
  });

  test('a damaged file of a day whose partial is lost too asks for force', async () => {
    const w = await counted();
    for (const folder of ['partials', 'counts']) w.lose(folder);
    w.edit(DAY, changeCount);
    await expect(w.run()).rejects.toThrow(/Recount 2023-07-02 with the option force/);
    await w.run({ force: true });
    w.expectClean();
  });
});

test('a run says which rules it changed, from what, and that they last', async () => {
  const w = await counted({ top: 5 });
  expect((await w.run({ top: 2, stoplist: 'none', ties: false })).warnings).toEqual([
    expect.stringMatching(/top changed from 5 to 2\. Every stored day is ranked again, and later runs keep/),
    expect.stringContaining('stoplist changed from default to none'),
  ]);
  expect((await w.run({ top: 2 })).warnings).toEqual([]);
});

test('the remedy for a damaged partial names the day of the segment that its rows came from', async () => {
  const w = world({ '20230701234500.gkg.csv': segmentText([{ date: '20230702000000', names: ['Ann'] }]) });
  await w.run();
  const [key] = await w.keys('partials/2023-07-02');
  writeFileSync(join(w.folder, key), 'lost');
  w.write(segment('20230702001500', 'Bo'));
  expect((await w.run()).cause).toContain('Recount 2023-07-01 with the option force');
  expect((await w.run({ from: '2023-07-01', to: '2023-07-01', force: true })).status).toBe('succeeded');
  w.expectClean();
});

describe('a record with no checksum, as earlier releases wrote it,', () => {
  const unchecked = (change) => (text) => change(JSON.stringify(JSON.parse(text)));

  test('is damaged if a rule is misspelt', async () => {
    const w = await counted();
    w.edit(
      SETTINGS,
      unchecked((text) => text.replace('stoplistKey', 'stoplistKex')),
    );
    await expect(readDayResults(w.store)).rejects.toThrow(/settings.json is damaged: it has no stoplistKey. Delete it/);
  });

  test('is damaged if it names a run that is still to come', async () => {
    const w = await counted();
    const unit = 'ledger/unit/2023-07-02.english.json';
    w.edit(
      unit,
      unchecked((text) => text.replace('"run":1', '"run":9')),
    );
    await expect(w.run()).rejects.toThrow(/english.json is damaged: it names run 9, which the store has not had/);
    w.lose(unit);
    await w.run();
    w.expectClean();
  });
});
