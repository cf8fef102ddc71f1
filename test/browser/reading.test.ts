// What a reader does with the page: typing dates, choosing names, reading a timeline and taking it along.
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { addDays } from '../../shared/base/days.ts';
import { cells, colours, download, fileOf, legend, PHONE, painted, useBrowser, viewOf } from './browser.ts';

const open = useBrowser();
const LONG = 'The International Federation of Red Cross and Red Crescent Societies';
const OTHERS = Array.from({ length: 70 }, (_, index) => `Rare Name ${index}`);

/**
 * 400 generated days from 2016-09-01. Days 50 to 59 are missing, and day 20 is incomplete. Steady has 1,000 articles
 * and the day's number more, apart from its peak on day 300. The storm is listed on days 10, 11 and 13 alone.
 */
const days = Array.from({ length: 400 }, (_, day) => {
  const storm = { 10: 100, 11: 200, 13: 600 }[day];
  const steady = { 20: 200, 300: 1500 }[day] ?? 1000 + day;
  const articles = day === 20 ? 210 : 2000;
  const lines = [['Steady', steady], ...(storm ? [['Storm', storm]] : []), [LONG, 90], [OTHERS[day % 70], 5]];
  return {
    date: addDays('2016-09-01', day),
    result: lines.map(([topic, count]) => ({ topic, count, share: count / articles })),
    coverage: { articles, skipped: 0, counted: day === 20 ? 20 : 96, expected: 96, partial: day === 20 },
  };
}).filter((_, day) => day < 50 || day >= 60);

const page = (options = {}) => open(fileOf({ days, count: 'articles' }), options);

const fields = (shown) => Promise.all(['#from', '#to'].map((id) => shown.locator(id).inputValue()));
const AUTUMN = '#day=2016-10-10&from=2016-10-01&to=2016-11-30';

describe('a date that is typed', () => {
  test('takes the range along when it passes the other end, digit by digit', async () => {
    const shown = await page({ hash: AUTUMN });
    await shown.locator('#from').pressSequentially('01012017');
    expect(await fields(shown)).toEqual(['2017-01-01', '2017-03-02']);
    await shown.locator('#to').fill('2016-12-31');
    expect(await fields(shown)).toEqual(['2016-11-01', '2016-12-31']);
  });

  test.each([
    ['#day', '#day-notice', '2016-10-10'],
    ['#from', '#range-notice', '2016-10-01'],
  ])('in %s is answered with the first and last day when it lies outside them', async (field, notice, kept) => {
    const shown = await page({ hash: AUTUMN });
    await shown.locator(field).fill('2030-01-01');
    await shown.locator(field).blur();
    expect(await shown.locator(notice).innerText()).toBe(
      '1 Jan 2030 is outside this report, which runs from 1 Sep 2016 to 5 Oct 2017.',
    );
    expect(await shown.locator(field).inputValue()).toBe(kept);
    await shown.getByLabel('Next day').click();
    expect(await shown.locator(notice).innerText()).toBe('');
  });

  test('changes nothing while it is half typed, and counts at its last digit or at Enter', async () => {
    const shown = await page({ hash: '#day=2016-12-20&from=2016-09-01&to=2016-12-31' });
    const before = await viewOf(shown);
    await shown.locator('#day').focus();
    for (const key of '1109201') {
      await shown.keyboard.press(key);
      expect(await viewOf(shown)).toEqual(before);
    }
    await shown.keyboard.press('6');
    expect(await viewOf(shown)).toMatchObject({ ...before, day: '2016-11-09' });

    await shown.locator('#to').pressSequentially('1115');
    expect(await shown.locator('#range-notice').innerText()).toBe('Finish the date, or press Enter.');
    expect(await viewOf(shown)).toMatchObject({ to: '2016-12-31' });
    await shown.keyboard.press('Enter');
    expect(await viewOf(shown)).toMatchObject({ from: '2016-09-01', to: '2016-11-15' });
    await shown.locator('#from').press('ArrowUp');
    expect(await viewOf(shown)).toMatchObject({ from: '2016-10-01' });
  });

  test('is read whole in a report that lies within one month', async () => {
    const shown = await open(fileOf({ days: days.slice(0, 30) }));
    await shown.locator('#day').pressSequentially('09052016');
    expect(await viewOf(shown)).toMatchObject({ day: '2016-09-05' });
  });

  test('leaves the view as it was when it is refused', async () => {
    const shown = await page({ hash: AUTUMN });
    const before = await viewOf(shown);
    for (const [field, digits, notice, text] of [
      ['to', '12312018', '#range-notice', '31 Dec 2018 is outside this report'],
      ['day', '02302016', '#day-notice', 'That is not a date'],
    ]) {
      await shown.locator(`#${field}`).pressSequentially(digits);
      expect(await shown.locator(notice).innerText()).toContain(text);
      await shown.locator(`#${field}`).blur();
      expect([await viewOf(shown), await shown.locator(`#${field}`).inputValue()]).toEqual([before, before[field]]);
    }
  });

  test('is undone by one Back, however far away it is', async () => {
    const shown = await page({ hash: AUTUMN });
    await shown.locator('#day').pressSequentially('08152017');
    expect(await viewOf(shown)).toMatchObject({ day: '2017-08-15', from: '2017-07-16' });
    await shown.goBack();
    await expect.poll(() => fields(shown)).toEqual(['2016-10-01', '2016-11-30']);
    expect(await shown.locator('#day').inputValue()).toBe('2016-10-10');
  });
});

describe('stepping', () => {
  test('makes each click a step of history, and a held key one step', async () => {
    const shown = await page({ hash: AUTUMN });
    const back = async (day) => {
      await shown.goBack();
      await expect.poll(() => shown.locator('#day').inputValue()).toBe(day);
    };
    for (const label of ['Next day', 'Previous day']) await shown.getByLabel(label).click();
    for (let repeat = 0; repeat < 3; repeat++) await shown.keyboard.down('ArrowLeft');
    await shown.keyboard.up('ArrowLeft');
    expect(await viewOf(shown)).toMatchObject({ day: '2016-10-07' });
    for (const day of ['2016-10-10', '2016-10-11', '2016-10-10']) await back(day);
  });

  test('brings the day into a range that left it out, and slides the range at its end', async () => {
    const shown = await page({ hash: '#day=2017-06-01' });
    await shown.locator('#to').pressSequentially('12312016');
    await shown.getByLabel('Previous day').click();
    expect(await viewOf(shown)).toMatchObject({ day: '2016-12-31', from: '2016-09-01', to: '2016-12-31' });
    await shown.getByLabel('Next day').click();
    expect(await viewOf(shown)).toMatchObject({ day: '2017-01-01', from: '2016-09-02', to: '2017-01-01' });
  });
});

describe('the names on the charts', () => {
  test('can both be seen when their values are equal, and go one at a time at a double click', async () => {
    const result = ['Ann', 'Bo', 'Cy'].map((topic) => ({ topic, count: 7 }));
    const shown = await open(fileOf({ days: days.slice(0, 200).map(({ date }) => ({ date, result })) }));
    for (const chart of ['value-chart', 'rank-chart']) {
      for (const series of [1, 2, 3]) {
        expect((await painted(shown, chart, `--series-${series}`)).length).toBeGreaterThan(500);
      }
    }
    await shown.getByLabel('Remove Ann').dblclick();
    expect((await legend(shown)).map(([name]) => name)).toEqual(['Bo', 'Cy']);
  });

  test('keep their colours in a copied link, after the first is removed', async () => {
    const permissions = ['clipboard-read', 'clipboard-write'];
    const shown = await page({ hash: `${AUTUMN}&name=Storm&name=Steady&name=${LONG}`, permissions });
    const [, ...before] = await colours(shown);
    await shown.getByLabel('Remove Storm').click();
    await shown.getByRole('button', { name: 'Copy the link' }).click();
    await expect.poll(() => shown.locator('#link-notice').innerText()).toBe('Copied.');
    const link = await shown.evaluate(() => navigator.clipboard.readText());
    expect(link).toBe(shown.url());
    const other = await page({ hash: new URL(link).hash });
    expect(await colours(other)).toEqual(before);
    expect(new Set(before).size).toBe(2);
  });

  test('take a ninth only in place of one that the reader chooses', async () => {
    const eight = OTHERS.slice(0, 8);
    const shown = await page({ hash: `#${eight.map((name) => `name=${name}`).join('&')}` });
    const names = async () => (await legend(shown)).map(([name]) => name);
    await shown.getByRole('combobox').fill('steady');
    await shown.keyboard.press('Enter');
    expect(await shown.getByRole('dialog').innerText()).toContain(
      'colours for 8 names. Which one makes room for Steady?',
    );
    await shown.getByRole('button', { name: 'Keep them all' }).click();
    expect(await names()).toEqual(eight);
    await shown.getByRole('button', { name: 'Steady', exact: true }).click();
    await shown.getByRole('button', { name: 'Replace Rare Name 2' }).click();
    expect(await names()).toEqual(eight.with(2, 'Steady'));

    await shown.getByRole('button', { name: LONG, exact: true }).click();
    expect(await shown.getByRole('dialog').isVisible()).toBe(true);
    await shown.goBack();
    await expect.poll(names).toEqual(eight);
    expect(await shown.locator('dialog').isVisible()).toBe(false);
  });

  test('are found by a search that says how many match, and reaches them all', async () => {
    const shown = await page({ hash: '#name=' });
    await shown.getByRole('combobox').fill('a');
    const options = shown.getByRole('option');
    expect(await options.last().innerText()).toMatch(/^Show more\s+8 of 72 matches$/);
    for (const key of ['ArrowUp', 'Enter']) await shown.keyboard.press(key);
    await options.filter({ hasText: '58 of 72 matches' }).click();
    expect(await options.count()).toBe(72);
    const last = await options.last().locator('bdi').innerText();
    await options.last().click();
    expect((await legend(shown))[0][0]).toBe(last);
  });
});

test('the keys work on opening the page, but not in a field, and the last removal leaves the focus in the search', async () => {
  const shown = await page({ hash: '#name=Steady' });
  await shown.keyboard.press('ArrowRight');
  expect(await shown.locator('#day-notice').innerText()).toBe('This is the report’s last day.');
  for (const key of ['ArrowLeft', 'ArrowLeft', 'ArrowRight']) await shown.keyboard.press(key);
  expect(await shown.locator('#day').inputValue()).toBe('2017-10-04');
  await shown.getByLabel('Remove Steady').press('Enter');
  expect(await shown.locator('#search:focus').count()).toBe(1);
  for (const key of ['ArrowLeft', '+']) await shown.keyboard.press(key);
  expect(await viewOf(shown)).toMatchObject({ day: '2017-10-04', from: '2016-09-01' });
});

describe('a timeline', () => {
  test('rings an incomplete day, and ends in a whole dot', async () => {
    const shown = await page({ hash: '#name=Steady&from=2016-09-11&to=2016-10-01' });
    const ring = await painted(shown, 'value-chart', '--partial');
    expect([Math.min(...ring), Math.max(...ring)].map((x) => x.toFixed(1))).toEqual(['0.5', '0.5']);
    expect(await shown.locator('#incomplete-key').isVisible()).toBe(true);

    const whole = await page({ hash: '#name=Steady&day=2016-09-01' });
    const { width } = await whole.locator('#value-chart .u-over').boundingBox();
    const spare = (1 - Math.max(...(await painted(whole, 'value-chart', '--series-1')))) * width;
    expect(spare).toBeGreaterThan(1.5);
    expect(spare).toBeLessThan(4.5);
  });

  test.each([
    [0.42, '2016-10-20'],
    [0.48, '2016-10-31'],
  ])('that is clicked in a gap, at %s of its width, picks the nearest day with results', async (part, day) => {
    const shown = await page({ hash: '#from=2016-10-01&to=2016-11-25' });
    const plot = shown.locator('#value-chart .u-over');
    await plot.click({ position: { x: (await plot.boundingBox()).width * part, y: 50 } });
    expect(await viewOf(shown)).toMatchObject({ day });
    expect(await cells(shown, 'ranking-lines')).toHaveLength(3);
  });

  test('is smoothed over known and complete days alone', async () => {
    const shown = await page({ hash: '#name=Storm&name=Steady&day=2016-09-12&from=2016-09-10&to=2016-09-22' });
    const before = await painted(shown, 'value-chart', '--series-1');
    await shown.getByRole('button', { name: '7-day mean' }).click();
    expect(await legend(shown)).toEqual([
      ['Storm', '300 · mean of 3 days'],
      ['Steady', '1,011 · mean of 7 days'],
    ]);
    const after = await painted(shown, 'value-chart', '--series-1');
    expect([Math.min(...after), Math.max(...after)]).toEqual([Math.min(...before), Math.max(...before)]);
    const rows = JSON.parse(await download(shown, /^Timelines.*JSON/));
    const at = (date, topic) => rows.find((row) => row.date === date && row.topic === topic);
    expect(at('2016-09-13', 'Storm')).toMatchObject({ count: null, mean: null, meanDays: null });
    expect(at('2016-09-20', 'Steady')).toMatchObject({ count: 1019, mean: 6113 / 6, meanDays: 6 });
    expect(at('2016-09-21', 'Steady')).toMatchObject({ count: 200, mean: 200, meanDays: 1 });
  });

  test("leads to a name's highest point, as it is drawn", async () => {
    const shown = await page({ hash: `${AUTUMN}&name=Steady` });
    const peak = async (...choices) => {
      for (const name of choices) await shown.getByRole('button', { name, exact: true }).click();
      await shown.getByLabel('Go to the peak of Steady').click();
      return [(await viewOf(shown)).day, (await legend(shown))[0][1]];
    };
    expect(await peak()).toEqual(['2017-06-28', '1,500 · #1']);
    expect(await viewOf(shown)).toMatchObject({ from: '2017-05-29' });
    expect(await peak('Share')).toEqual(['2016-09-21', '95.2% · #1']);
    expect(await peak('Count', '7-day mean')).toEqual(['2017-10-05', '1,398 · mean of 4 days']);
  });
});

test('each download says what it holds, and equals the page', async () => {
  const shown = await page({ hash: '#day=2016-09-12&from=2016-09-11&to=2016-09-13&name=Storm' });
  expect(await shown.locator('#downloads span').allInnerTexts()).toEqual([
    expect.stringMatching(/^The list of Monday,? 12 September 2016$/),
    'Every day’s list, 11 Sep 2016 to 13 Sep 2016',
    'Timelines of 1 name, 11 Sep 2016 to 13 Sep 2016',
  ]);
  const published = days.slice(10, 13).map(({ date, result }) => ({
    data: date,
    partial: false,
    result: result.map(({ topic, count }) => ({ topic, count })),
  }));
  expect(JSON.parse(await download(shown, /^The list.*JSON/))).toEqual([published[1]]);
  expect(JSON.parse(await download(shown, /^Every day.*JSON/))).toEqual(published);
  const list = parse(await download(shown, /^The list.*CSV/), { bom: true, columns: true });
  expect(list.map(({ rank, topic }) => [rank, topic])).toEqual(
    (await cells(shown, 'ranking-lines')).map((row) => row.slice(0, 2)),
  );
  expect(list[1]).toEqual({
    date: '2016-09-12',
    rank: '2',
    topic: 'Storm',
    count: '200',
    share: '0.1',
    partial: 'false',
  });
  expect(JSON.parse(await download(shown, /^Timelines.*JSON/)).slice(1)).toEqual([
    { date: '2016-09-12', rank: 2, topic: 'Storm', count: 200, share: 0.1, partial: false },
    { date: '2016-09-13', rank: null, topic: 'Storm', count: null, share: null, partial: false },
  ]);
});

test('on a phone, a drag or a pinch zooms, a tap picks, and a long name is whole', async () => {
  const shown = await page({ ...PHONE, hash: `#name=${LONG}` });
  const name = shown.locator('#legend bdi');
  expect(await name.evaluate((box) => [box.scrollWidth <= box.clientWidth, box.clientHeight > 30])).toEqual([
    true,
    true,
  ]);

  await shown.locator('#value-chart').scrollIntoViewIfNeeded();
  const { x, y, width } = await shown.locator('#value-chart .u-over').boundingBox();
  // The tap comes first, since a browser takes one just after a swipe as stopping that swipe.
  await shown.touchscreen.tap(x + width / 2, y + 60);
  await expect.poll(() => shown.locator('#day').inputValue()).toMatch(/^2017-03-/);

  const input = await shown.context().newCDPSession(shown);
  /** Each finger goes from one part of the plot's width to another. Gives the days then in view. */
  const touch = async (...fingers) => {
    const before = await fields(shown);
    for (const done of [0, 0.5, 1]) {
      const touchPoints = fingers.map(([from, to], id) => ({
        id,
        x: x + width * (from + done * (to - from)),
        y: y + 60,
      }));
      await input.send('Input.dispatchTouchEvent', { type: done === 0 ? 'touchStart' : 'touchMove', touchPoints });
    }
    await input.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
    await expect.poll(() => fields(shown)).not.toEqual(before);
    const [from, to] = await fields(shown);
    return (Date.parse(to) - Date.parse(from)) / 86_400_000;
  };
  expect((await touch([0.25, 0.75])) / 200).toBeCloseTo(1, 1);
  expect((await touch([0.4, 0.1], [0.6, 0.9])) / 52).toBeCloseTo(1, 1);
  expect((await touch([0.1, 0.3], [0.9, 0.7])) / 108).toBeCloseTo(1, 1);
});
