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
import { projectRoot } from '../support/files.ts';
import { cells, download, report, useBrowser } from './browser.ts';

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
    const [[, ...figures]] = await cells(page, 'rising-lines');
    expect([await page.locator('#rising .name').innerText(), ...figures]).toEqual([
      topic,
      String(count),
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
        [STORIES[2].url, null],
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
    await page.getByText('List its articles').last().click();
    const command = await page.locator('#ranking code').last().innerText();
    const typed = `${command.replace('gdelt-topics', `node "${join(projectRoot, 'dist', 'cli.js')}"`)} --format jsonl`;
    const lines = (await run(made.folder, 'sh', ['-c', typed])).trim().split('\n');
    expect((await cells(page, 'ranking-lines')).at(-1)[1]).toContain(QUOTED);
    expect(lines.map((line) => JSON.parse(line).time.slice(0, 10))).toEqual(['2024-01-20', '2024-01-20']);
  });

  test("has each month's and year's list, equal to show --by", async () => {
    const page = await open(await report('--store', made.folder));
    const shown = async (by) =>
      JSON.parse((await cli(['show', '--store', made.folder, '--by', by, '--format', 'json'])).stdout);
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

test('the page states the question, and how many articles passed', async () => {
  const rows = rowsOn('2024-01-01', [5, []]).map((row, index) => ({
    ...row,
    countries: ['FR'],
    title: index < 2 ? '<b>Riot' : 'Calm',
  }));
  const { folder } = await makeStore({ 'a.gkg.csv': rows }, { field: 'countries', headline: ['<b>riot'] });
  const page = await open(join(folder, 'report.html'));
  expect(await page.locator('#summary').innerText()).toMatch(
    /^The top countries .*"<b>riot".* 2 of 5 articles passed\.$/,
  );
  expect(await page.locator('#coverage').innerText()).toContain('2 of 5 articles passed');
  expect(await cells(page, 'ranking-lines')).toEqual([['1', 'France', '', '2 100%']]);
});
