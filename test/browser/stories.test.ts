// Reports of stores that keep articles or have a question: headlines, periods, and the question's words.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { addDays } from '../../shared/base/days.ts';
import { percent, printable } from '../../shared/base/text.ts';
import { run } from '../install/fresh-clone.ts';
import { HOSTILE_NAMES } from '../queries/generated.ts';
import { rowsOn, useStores } from '../queries/stores.ts';
import { cli } from '../support/cli.ts';
import { projectRoot, tempFolder } from '../support/files.ts';
import { cells, download, PHONE, report, useBrowser } from './browser.ts';

const open = useBrowser();
const makeStore = useStores();
const QUOTED = "O'Brien $(Bay)";
const LAST = '2024-02-05';
const STORIES = [
  { title: HOSTILE_NAMES[0], url: 'javascript:window.harmed=1' },
  { title: `${HOSTILE_NAMES[6]} ${'W'.repeat(400)}`, url: 'https://a.example/"onfocus="window.harmed=1' },
  { title: undefined, url: 'data:text/html,<b>' },
];

describe('a store of 17 days that keeps articles', () => {
  let made = null;
  beforeAll(async () => {
    const quiet = Array.from({ length: 17 }, (_, day) =>
      rowsOn(addDays('2024-01-20', day), [20 + day, ['Steady']], [2, [QUOTED]]),
    );
    const storm = STORIES.flatMap((story) => rowsOn(LAST, [4, ['Storm']]).map((row) => ({ ...row, ...story })));
    made = await makeStore({ 'a.gkg.csv': [...quiet.flat(), ...storm] }, { keepArticles: true });
  });

  test('shows the figures of rising.json, and keeps hostile titles and URLs text on a dark phone', async () => {
    const page = await open(join(made.folder, 'report.html'), {
      viewport: { width: 320, height: 640 },
      colorScheme: 'dark',
    });
    const [{ topic, count, share, score }] = JSON.parse(readFileSync(join(made.folder, 'rising.json'))).at(-1).result;
    const [[, ...figures]] = await cells(page, 'rising');
    expect([await page.locator('#rising .name').innerText(), ...figures]).toEqual([
      topic,
      String(count),
      '3',
      percent(share),
      'new',
      score.toFixed(1),
    ]);

    const shown = await page
      .locator('#rising .headlines li')
      .evaluateAll((items) =>
        items.map((item) => [
          item.querySelector('bdi').textContent,
          item.querySelector('a')?.getAttribute('href') ?? null,
        ]),
      );
    expect(new Map(shown)).toEqual(
      new Map([
        [STORIES[0].title, null],
        [printable(`${STORIES[1].title.slice(0, 300)}…`), STORIES[1].url],
        ['A story that names Storm', null],
      ]),
    );
    await page.locator('#rising .headlines a').focus();
    await page.locator('#ranking summary').first().click();
    expect(await page.locator('#ranking .headlines a').first().isVisible()).toBe(true);
    const state = () => [window.harmed, document.scripts.length, document.documentElement.scrollWidth];
    expect(await page.evaluate(state)).toEqual([undefined, 2, 320]);
  });

  test('gives an older day a command that lists the articles behind its count', async () => {
    const page = await open(join(made.folder, 'report.html'), { hash: '#day=2024-01-20' });
    await page.locator('#ranking summary', { hasText: 'List its articles' }).last().click();
    expect(await page.locator('#ranking details p').last().innerText()).toContain('Whoever has the store');
    expect(await page.locator('#limits').innerText()).toBe('Headlines go back to 30 Jan 2024.');
    const command = await page.locator('#ranking code').last().innerText();
    const typed = `${command.replace('gdelt-topics', `node "${join(projectRoot, 'dist', 'cli.js')}"`)} --format jsonl`;
    const lines = (await run(tempFolder(), 'sh', ['-c', typed])).trim().split('\n');
    expect((await cells(page, 'ranking-lines')).at(-1)[1]).toContain(QUOTED);
    expect(lines.map((line) => JSON.parse(line).time.slice(0, 10))).toEqual(['2024-01-20', '2024-01-20']);
  });

  test('offers no command for a name that has no articles on the day', async () => {
    const page = await open(join(made.folder, 'report.html'), { hash: '#day=2024-01-20&name=Storm&name=Steady' });
    expect(await page.locator('#charted-stories summary').allInnerTexts()).toEqual(['Steady: List its articles']);
  });

  test("has each month's and year's list, equal to show --by", async () => {
    const page = await open(await report('--store', made.folder));
    const shown = async (by) =>
      JSON.parse((await cli(['show', '--store', made.folder, '--by', by, '--format', 'json'])).stdout).map((list) => ({
        ...list,
        partial: true,
      }));
    const [january, february] = await shown('month');
    await page.getByRole('button', { name: 'month', exact: true }).click();
    expect(JSON.parse(await download(page, 'The list of February 2024, as JSON'))).toEqual([february]);
    await page.getByLabel('Previous month').click();
    await page.reload();
    expect(await page.locator('#day-title').innerText()).toBe('January 2024');
    const lines = (await cells(page, 'ranking-lines')).map(([, topic, , count]) => ({
      topic,
      count: Number.parseInt(count, 10),
    }));
    expect(lines).toEqual(january.result);
    await page.getByRole('button', { name: 'year', exact: true }).click();
    expect(JSON.parse(await download(page, 'The list of 2024, as JSON'))).toEqual(await shown('year'));
  });
});

describe('a store of 45 days with an old spike', () => {
  const SPIKE = '2024-01-05';
  const LONG = 'International Federation';
  const titled = (rows, title) => rows.map((row) => ({ ...row, title }));
  let made = null;
  beforeAll(async () => {
    const quiet = Array.from({ length: 45 }, (_, day) =>
      titled(rowsOn(addDays('2024-01-01', day), [40, ['Steady']], [1, [LONG]]), 'The council meets once again'),
    );
    const spike = [
      ...titled(rowsOn(SPIKE, [30, [LONG, 'Coast Guard']]), 'The storm makes landfall at dawn'),
      ...titled(rowsOn(SPIKE, [6, [LONG, 'Coast Guard', 'Ferry Line'], 'one.example']), 'Ferries stay in port all day'),
      ...titled(rowsOn(SPIKE, [12, ['Ski Club']]), 'Snow arrives by lorry for the races'),
    ];
    const last = titled(rowsOn('2024-02-14', [3, []]), 'A quiet story that names nobody');
    made = await makeStore({ 'a.gkg.csv': [...quiet.flat(), ...spike, ...last] }, { keepArticles: true });
  });
  const brief = () => report('--store', made.folder, '--follow', 'Steady', '--follow', LONG);
  const topOf = async (locator) => Math.round((await locator.boundingBox()).y);

  test('leads a recent day with its biggest stories, and groups the names that rose on one story', async () => {
    const page = await open(await brief());
    expect(await page.locator('#biggest li').allInnerTexts()).toEqual([
      'The council meets once again\n7 outlets, 41 articles',
      'A quiet story that names nobody\n3 outlets, 3 articles',
    ]);
    expect(await page.locator('#summary').innerText()).toContain(`It follows Steady and ${LONG}.`);
    expect(await page.locator('#limits').innerText()).toBe('Before 15 Jan 2024, only rises and peaks have headlines.');
    await page.locator('#day').pressSequentially('01052024');
    const groups = await page
      .locator('#rising tbody')
      .evaluateAll((all) => all.map((group) => [...group.querySelectorAll('a, .name')].map((it) => it.textContent)));
    expect(groups).toEqual([
      [
        'The storm makes landfall at dawn',
        'Coast Guard',
        LONG,
        'Ferries stay in port all day',
        'The council meets once again',
      ],
      ['Ski Club', 'Snow arrives by lorry for the races'],
      // Its story is one of the Coast Guard's too, but it has no part in the storm's.
      ['Ferry Line', 'Ferries stay in port all day'],
    ]);
    expect((await cells(page, 'rising')).map((row) => row.slice(0, 3))).toEqual([
      ['Coast Guard', '36', '2'],
      [LONG, '37', '3'],
      ['Ski Club', '12', '1'],
      ['Ferry Line', '6', '1'],
    ]);
  });

  test.each([
    ['a desktop', {}],
    ['a phone', PHONE],
  ])(
    'keeps the chart still at a click on the spike or on Peak, with its headlines at hand, on %s',
    async (_, device) => {
      const page = await open(await brief(), device);
      const [plot, peak] = [page.locator('#value-chart .u-over'), page.getByLabel(`Go to the peak of ${LONG}`)];
      const spike = { x: ((await plot.boundingBox()).width * 4.5) / 45, y: 20 };
      for (const press of [() => plot.click({ position: spike }), () => peak.click()]) {
        await page.locator('#legend-day').evaluate((line) => line.scrollIntoView());
        const before = await topOf(plot);
        await press();
        expect(await page.locator('#day').inputValue()).toBe(SPIKE);
        expect(Math.abs((await topOf(plot)) - before)).toBeLessThanOrEqual(1);
        await page.locator('#to-stories').click();
        const first = page.locator('#charted-stories a').first();
        expect(await first.innerText()).toBe('The storm makes landfall at dawn');
        expect(await topOf(first)).toBeGreaterThan(0);
        expect(await topOf(first)).toBeLessThan(page.viewportSize().height - 20);
        await page.locator('#value-chart').press('End');
      }
    },
  );

  test('is readable and labelled on a narrow phone, with targets for a finger', async () => {
    const page = await open(await brief(), { ...PHONE, hash: `#day=${SPIKE}` });
    await page.getByRole('button', { name: '7-day mean' }).tap();
    expect((await page.locator('#legend bdi').last().boundingBox()).height).toBeLessThan(45);
    const labels = await page
      .locator('#rising .riser')
      .last()
      .locator('.number')
      .evaluateAll((all) => all.map((cell) => getComputedStyle(cell, '::before').content));
    expect(labels.join()).toBe('"Articles","Stories","Share","Usually","Score"');
    const overflows = await page.locator('#rising .riser .number').evaluateAll((all) => {
      for (const cell of all) cell.textContent = '0.00781%';
      return all.filter((cell) => cell.scrollWidth > cell.clientWidth).length;
    });
    expect(overflows).toBe(0);
    const small = await page
      .locator('button:visible, input:visible, summary:visible')
      .evaluateAll((all) =>
        all.filter((it) => Math.min(it.offsetWidth, it.offsetHeight) < 44).map((it) => it.outerHTML),
      );
    expect([small, await page.evaluate(() => document.documentElement.scrollWidth)]).toEqual([[], 320]);
  });
});

test('the page states the question, and how many articles passed', async () => {
  const rows = rowsOn('2024-01-01', [5, []]).map((row, index) => ({
    ...row,
    countries: ['FR'],
    title: index < 2 ? '<b>Riot' : 'Calm',
  }));
  const { folder } = await makeStore({ 'a.gkg.csv': rows }, { field: 'countries', headline: ['<b>riot'] });
  const page = await open(join(folder, 'report.html'));
  expect(await page.locator('#summary').innerText()).toMatch(
    /^This page counts .* on 1 Jan 2024\. It ranks countries .*"<b>riot"\. 2 of 5 articles passed\.$/,
  );
  expect(await page.title()).toBe('Countries in articles whose headline has "<b>riot"');
  expect(await page.locator('h1').innerText()).toBe(await page.title());
  await page.getByRole('button', { name: 'Share', exact: true }).click();
  for (const place of ['#value-title', '#ranking-note']) {
    expect(await page.locator(place).innerText()).toMatch(/share of the day’s articles that passed/i);
  }
  expect(await page.locator('#coverage').innerText()).toContain('2 of 5 articles passed');
  expect(await cells(page, 'ranking-lines')).toEqual([['1', 'France', '', '2 100%']]);
});
