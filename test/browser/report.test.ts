import { statSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { printable } from '../../shared/base/text.ts';
import { generatedResults, HOSTILE_NAMES } from '../queries/generated.ts';
import { hasRealData, realData } from '../support/files.ts';
import { cells, download, legend, painted, report, reportOf, useBrowser, viewOf } from './browser.ts';

const open = useBrowser();

/** 100 generated days from 2020-01-01. Days 70 to 79 are missing, and the storm is listed on days 20 to 39 alone. */
const results = generatedResults('2020-01-01', 100, (day) => {
  if (day >= 70 && day < 80) return undefined;
  const storm = day >= 20 && day < 40;
  return [['Steady', 5000 + day], ['Second', 3000], storm ? ['Tropical Storm Zoë', 9000] : ['Filler', 1000]];
}).reverse();

test.skipIf(!hasRealData)('the published days show Donald Trump at 93,884 on 2016-11-09', async () => {
  const page = await open(await report(realData('published', 'top10-1305-days.json')));
  expect(await page.locator('#summary').innerText()).toContain('1,305 days');
  await page.getByLabel('Day', { exact: true }).fill('2016-11-09');
  expect((await cells(page, 'ranking-lines'))[0]).toEqual(['1', 'Donald Trump', '', '93,884']);
});

test('1,305 generated days, unsorted, show the chosen one', async () => {
  const results = generatedResults('2015-02-18', 1305, (day) =>
    Array.from({ length: 10 }, (_, at) => [`Name ${at}`, 90_000 + day - 1000 * at]),
  );
  const page = await open(await reportOf(results.reverse()));
  expect(await page.locator('#summary').innerText()).toContain('1,305 days');
  await page.getByLabel('Day', { exact: true }).pressSequentially('11092016');
  expect((await cells(page, 'ranking-lines'))[0]).toEqual(['1', 'Name 0', '', '90,630']);
});

describe('a report of generated results', () => {
  test.each(['Pacific/Kiritimati', 'America/Los_Angeles'])('shows the chosen day in %s', async (timezoneId) => {
    const page = await open(await reportOf(results), { timezoneId });
    expect(await page.locator('#day').inputValue()).toBe('2020-04-09');
    await page.locator('#day').fill('2020-01-21');
    expect(await page.locator('#day-title').innerText()).toMatch(/^Tuesday,? 21 January 2020$/);
    expect(await cells(page, 'ranking-lines')).toEqual([
      ['1', 'Tropical Storm Zoë', 'new', '9,000'],
      ['2', 'Steady', '▼1', '5,020'],
      ['3', 'Second', '▼1', '3,000'],
    ]);
    expect(await page.locator('footer a').getAttribute('href')).toBe('https://www.gdeltproject.org/');
    for (const absent of ['#rising', '#completeness', '#bill', '#measures']) {
      expect(await page.locator(absent).isHidden()).toBe(true);
    }
  });

  test('tells unknown from a missing day, and draws neither', async () => {
    const hash = '#day=2020-01-05&name=Steady&name=Tropical+Storm+Zoë';
    const page = await open(await reportOf(results), { hash });
    expect(await legend(page)).toEqual([
      ['Steady', '5,004 · #1'],
      ['Tropical Storm Zoë', 'unknown'],
    ]);
    for (const chart of ['value-chart', 'rank-chart']) {
      const storm = await painted(page, chart, '--series-2');
      expect([Math.min(...storm), Math.max(...storm)].map((x) => x.toFixed(2))).toEqual(['0.20', '0.40']);
      const steady = await painted(page, chart, '--series-1');
      expect(steady.filter((x) => x > 0.705 && x < 0.795)).toEqual([]);
      expect(Math.max(...steady)).toBeGreaterThan(0.98);
    }
    const timelines = parse(await download(page, /^Timelines.*CSV/), { bom: true });
    expect(timelines.slice(1, 3)).toEqual([
      ['2020-01-01', 'Steady', '5000', '1'],
      ['2020-01-01', 'Tropical Storm Zoë', '', ''],
    ]);

    await page.locator('#day').fill('2020-03-15');
    expect(await page.locator('#no-ranking').innerText()).toBe('There are no results for this day.');
    expect((await legend(page))[0]).toEqual(['Steady', 'no data']);
    await page.getByLabel('Next day').click();
    expect(await page.locator('#day').inputValue()).toBe('2020-03-21');
  });

  test('is usable by keyboard alone', async () => {
    const page = await open(await reportOf(results), { hash: '#day=2020-01-25&name=' });
    const tabTo = async (selector) => {
      for (let presses = 0; (await page.locator(`${selector}:focus`).count()) === 0; presses++) {
        expect(presses).toBeLessThan(30);
        await page.keyboard.press('Tab');
      }
    };
    await tabTo('#next');
    await page.keyboard.press('Enter');
    await tabTo('.name');
    await page.keyboard.press('Enter');
    expect(await page.locator('.name:focus').getAttribute('aria-pressed')).toBe('true');
    await tabTo('#search');
    await page.keyboard.type('e');
    for (const key of ['ArrowDown', 'Enter']) await page.keyboard.press(key);
    await tabTo('#value-chart');
    for (const key of ['ArrowRight', '+', '+']) await page.keyboard.press(key);
    expect(await legend(page)).toEqual([
      ['Tropical Storm Zoë', '9,000 · #1'],
      ['Second', '3,000 · #3'],
    ]);
    expect(await viewOf(page)).toMatchObject({ day: '2020-01-27', from: '2020-01-15', to: '2020-02-08' });
  });

  test('zooms by a drag, picks by a click, and keeps the view in the URL', async () => {
    const page = await open(await reportOf(results));
    const { x, y, width } = await page.locator('#value-chart .u-over').boundingBox();
    await page.mouse.move(x + width * 0.105, y + 50);
    expect((await legend(page))[0]).toEqual(['Steady', '5,010 · #1']);
    await page.mouse.down();
    await page.mouse.move(x + width * 0.295, y + 50, { steps: 4 });
    await page.mouse.up();
    await expect.poll(() => viewOf(page)).toMatchObject({ day: '2020-04-09', from: '2020-01-11', to: '2020-01-30' });
    await page.mouse.click(x + width * 0.525, y + 50);
    await page.getByRole('combobox').fill('zoe STORM');
    await page.getByRole('option').click();
    await page.getByLabel('Remove Second').click();
    const before = await legend(page);
    expect(before).toEqual([
      ['Steady', '5,020 · #2'],
      ['Tropical Storm Zoë', '9,000 · #1'],
    ]);

    await page.reload();
    expect(await legend(page)).toEqual(before);
    expect(await page.locator('#to').inputValue()).toBe('2020-01-30');
    expect(parse(await download(page, /^Every day.*CSV/), { bom: true })).toHaveLength(1 + 20 * 3);
    await page.getByRole('button', { name: 'All', exact: true }).click();
    await page.goBack();
    await expect.poll(() => page.locator('#to').inputValue()).toBe('2020-01-30');
  });

  test('makes the best of a broken URL', async () => {
    const hash = '#day=2020-02-31&from=2020-02-01&to=1999-01-01&name=%E0%A4%A&measure=share';
    const page = await open(await reportOf(results), { hash });
    const values = await Promise.all(['#from', '#to', '#day'].map((id) => page.locator(id).inputValue()));
    expect(values).toEqual(['2020-01-01', '2020-02-01', '2020-02-01']);
  });

  test('fits a phone, and follows dark mode', async () => {
    const long = generatedResults('2020-01-01', 400, () => [
      ['W'.repeat(300), 123_456_789],
      ['B', 1],
    ]);
    const page = await open(await reportOf(long), { viewport: { width: 320, height: 640 }, colorScheme: 'light' });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    expect(await background()).toBe('rgb(246, 245, 241)');
    await page.emulateMedia({ colorScheme: 'dark' });
    expect(await background()).toBe('rgb(17, 20, 24)');
    await expect.poll(async () => (await painted(page, 'rank-chart', '--series-1')).length).toBeGreaterThan(100);
  });

  test('keeps hostile names text in the page, the URL and the CSV', async () => {
    const hostile = generatedResults('2020-01-01', 2, () => HOSTILE_NAMES.map((name, index) => [name, 50 - index]));
    const page = await open(await reportOf(hostile), { hash: '#name=' });
    const shown = HOSTILE_NAMES.map(printable);
    expect(await page.locator('.name').allTextContents()).toEqual(shown);
    for (const name of await page
      .locator('.name')
      .all()
      .then((all) => all.slice(-8)))
      await name.click();
    await page.reload();
    expect(await legend(page)).toEqual(shown.map((name, index) => [name, `${50 - index} · #${index + 1}`]).slice(-8));
    await page.getByRole('combobox').fill('<img');
    expect(await page.locator('#matches bdi').allTextContents()).toEqual([HOSTILE_NAMES[2]]);
    expect(await page.evaluate(() => [window.harmed, document.images.length, document.scripts.length])).toEqual([
      undefined,
      0,
      2,
    ]);
    const topics = parse(await download(page, /^Every day.*CSV/), { bom: true, columns: true }).map(
      ({ topic }) => topic,
    );
    expect(topics.slice(0, 10)).toEqual(shown.with(3, "'=SUM(1+1)").with(4, `'@import "x", y`));
  });

  test('cuts eleven years of long lists to under 5 MB, and says so', async () => {
    const years = generatedResults('2015-02-18', 4300, (day) =>
      Array.from({ length: 100 }, (_, rank) => [`Generated Name ${rank < 20 ? rank : day * 7 + rank}`, 90_000 - rank]),
    );
    const file = await reportOf(years);
    expect(statSync(file).size).toBeLessThan(5_000_000);
    const page = await open(file);
    const [, kept] = /cut to its first (\d+) names/.exec(await page.locator('#limits').innerText());
    await page.getByRole('button', { name: `Show all ${kept}` }).click();
    expect(await cells(page, 'ranking-lines')).toHaveLength(Number(kept));
  });

  test.each([
    ['no day', [], 'There are no days to show yet.'],
    ['a day with no names', [{ data: '2020-01-01', result: [] }], 'on 1 Jan 2020'],
    [
      'days that lie centuries apart',
      ['1000-01-01', '9999-12-31'].map((data) => ({ ...results[0], data })),
      'on 2 days',
    ],
  ])('opens with %s', async (_, days, summary) => {
    const page = await open(await reportOf(days));
    expect(await page.locator('#summary').innerText()).toContain(summary);
  });
});
