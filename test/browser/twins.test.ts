// The test of `report.test.ts` that needs the published days, on as many generated ones.
import { expect, test } from 'vitest';
import { generatedResults } from '../queries/generated.ts';
import { cells, reportOf, useBrowser } from './browser.ts';

const open = useBrowser();

test('1,305 unsorted days show the chosen one', async () => {
  const results = generatedResults('2015-02-18', 1305, (day) =>
    Array.from({ length: 10 }, (_, at) => [`Name ${at}`, 90_000 + day - 1000 * at]),
  );
  const page = await open(await reportOf(results.reverse()));
  expect(await page.locator('#summary').innerText()).toContain('1,305 days');
  await page.getByLabel('Day', { exact: true }).fill('2016-11-09');
  expect((await cells(page, 'ranking-lines'))[0]).toEqual(['1', 'Name 0', '', '90,630']);
});
