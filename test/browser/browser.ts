import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { cli } from '../support/cli.ts';
import { tempFolder } from '../support/files.ts';

const PROGRAMS = ['chromium', 'chromium-browser', 'google-chrome', 'chrome', 'chrome.exe'];

function chromiumPath() {
  const onPath = (process.env.PATH ?? '').split(delimiter).flatMap((dir) => PROGRAMS.map((name) => join(dir, name)));
  const path = process.env.CHROMIUM_PATH ?? onPath.find(existsSync);
  if (!path) throw new Error('The browser tests need Chromium: put it on PATH, or name it in CHROMIUM_PATH');
  return path;
}

/** Returns `open(file, { hash, ...context options })`. A test fails if its page makes a request or logs an error. */
export function useBrowser() {
  let browser = null;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: chromiumPath() });
  });
  afterAll(() => browser?.close());

  return async (file, { hash = '', ...options } = {}) => {
    const context = await browser.newContext({ viewport: { width: 1280, height: 900 }, locale: 'en-US', ...options });
    context.setDefaultTimeout(20_000);
    const page = await context.newPage();
    const url = pathToFileURL(file).href;
    const faults = [];
    page.on('request', (request) => request.url().split('#')[0] === url || faults.push(request.url()));
    page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    page.on('pageerror', (error) => faults.push(error.stack));
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    await page.goto(url + hash);
    return page;
  };
}

/** Runs `report` with these arguments, and gives the file. */
export async function report(...args) {
  const file = join(tempFolder(), 'report.html');
  const { status, stderr } = await cli(['report', ...args, '--out', file]);
  expect(status, stderr).toBe(0);
  return file;
}

export const reportOf = (results) => report(join(tempFolder({ 'r.json': JSON.stringify(results) }), 'r.json'));

/** The text of each cell of a table's body. */
export const cells = (page, id) =>
  page.locator(`#${id} tr`).evaluateAll((rows) =>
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

/** Where a chart has pixels of a theme colour: the parts of its plot's width, from 0 to 1. */
export function painted(page, chart, colour) {
  return page.locator(`#${chart} canvas`).evaluate((canvas, property) => {
    const hex = getComputedStyle(canvas).getPropertyValue(property).trim();
    const wanted = [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));
    const plot = canvas.parentElement.querySelector('.u-over');
    const { data, width } = canvas.getContext('2d').getImageData(plot.offsetLeft, 0, plot.clientWidth, canvas.height);
    const columns = new Set();
    for (let at = 0; at < data.length; at += 4) {
      const same = wanted.every((channel, index) => Math.abs(data[at + index] - channel) < 4);
      if (same && data[at + 3] > 128) columns.add(((at / 4) % width) / width);
    }
    return [...columns];
  }, colour);
}
