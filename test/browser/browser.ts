import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { reportHtml } from '../../shared/report/html.ts';
import { packReport } from '../../shared/report/pack.ts';
import { run } from '../queries/command.ts';
import { tempFolder } from '../support/files.ts';

const PROGRAMS = ['chromium', 'chromium-browser', 'google-chrome', 'chrome', 'chrome.exe'];

function chromiumPath() {
  const onPath = (process.env.PATH ?? '').split(delimiter).flatMap((dir) => PROGRAMS.map((name) => join(dir, name)));
  const path = process.env.CHROMIUM_PATH ?? onPath.find(existsSync);
  if (!path) throw new Error('The browser tests need Chromium: put it on PATH, or name it in CHROMIUM_PATH');
  return path;
}

/**
 * Returns `open(file, { hash, ...context options })`. Calls with the same options share one tab, which saves starting a
 * process for each. A test fails if its page makes a request or logs an error.
 */
export function useBrowser() {
  let browser = null;
  let url = '';
  const tabs = new Map();
  const faults = [];
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: chromiumPath() });
  });
  afterEach(() => expect(faults.splice(0)).toEqual([]));
  afterAll(() => browser?.close());

  async function newTab(options) {
    const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, locale: 'en-US', ...options });
    page.setDefaultTimeout(20_000);
    page.on('request', (request) => request.url().split('#')[0] === url || faults.push(request.url()));
    page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    page.on('pageerror', (error) => faults.push(error.stack));
    return page;
  }

  let opened = 0;
  return async (file, { hash = '', ...options } = {}) => {
    const key = JSON.stringify(options);
    if (!tabs.has(key)) tabs.set(key, await newTab(options));
    // The number makes the tab load the file afresh, where a new fragment alone would not.
    url = `${pathToFileURL(file).href}?${opened++}`;
    await tabs.get(key).goto(url + hash);
    return tabs.get(key);
  };
}

/** Runs `report` with these arguments, and gives the file. */
export async function report(...args) {
  const file = join(tempFolder(), 'report.html');
  await run(['report', ...args, '--out', file]);
  return file;
}

/** The page of generated content. `more` is added to its data. */
export function fileOf(content, more = (_data) => {}) {
  const file = join(tempFolder(), 'report.html');
  const data = packReport(content);
  more(data);
  writeFileSync(file, reportHtml(data));
  return file;
}

export const PHONE = { viewport: { width: 320, height: 640 }, hasTouch: true, isMobile: true };

export const reportOf = (results) => report(join(tempFolder({ 'r.json': JSON.stringify(results) }), 'r.json'));

/** The text of each cell of a table's body, or of the rising names' rows. */
export const cells = (page, id) =>
  page.locator(id === 'rising' ? '#rising .riser' : `#${id} tr`).evaluateAll((rows) =>
    rows.map((row) =>
      [...row.cells].map((cell) =>
        [...cell.childNodes]
          .map((node) => node.textContent)
          .join(' ')
          .trim(),
      ),
    ),
  );

/** The legend, as `[name, value]`s. */
export const legend = (page) =>
  page
    .locator('#legend li')
    .evaluateAll((items) => items.map(({ children }) => [children[0].textContent, children[1].textContent]));

/** The colour of each name in the legend. */
export const colours = (page) =>
  page
    .locator('#legend li')
    .evaluateAll((items) => items.map((item) => getComputedStyle(item, '::before').backgroundColor));

export const viewOf = (page) => page.evaluate(() => Object.fromEntries(new URLSearchParams(location.hash.slice(1))));

export async function download(page, name) {
  const [file] = await Promise.all([page.waitForEvent('download'), page.getByRole('button', { name }).click()]);
  return readFileSync(await file.path());
}

/** Where a chart has pixels of a theme colour: the parts of its plot's width, or of its height from the top, from 0 to 1. */
export function painted(page, chart, colour, axis = 'x') {
  const find = (canvas, [property, axis]) => {
    const hex = getComputedStyle(canvas).getPropertyValue(property).trim();
    const wanted = [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));
    const plot = canvas.parentElement.querySelector('.u-over');
    const { data, width } = canvas.getContext('2d').getImageData(plot.offsetLeft, 0, plot.clientWidth, canvas.height);
    const parts = new Set();
    for (let at = 0; at < data.length; at += 4) {
      if (data[at + 3] <= 128 || wanted.some((channel, index) => Math.abs(data[at + index] - channel) >= 4)) continue;
      const [x, y] = [(at / 4) % width, Math.floor(at / 4 / width) - plot.offsetTop];
      parts.add(axis === 'x' ? x / width : y / plot.clientHeight);
    }
    return [...parts];
  };
  return page.locator(`#${chart} canvas`).evaluate(find, [colour, axis]);
}
