import { existsSync, readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { parsePrices } from '../../cli/cost/values.ts';
import { priceCluster, publishedRuns } from '../../shared/cost/clusters.ts';
import { LIST_PRICES } from '../../shared/cost/prices.ts';
import { realData } from '../support/files.ts';

const runs = publishedRuns(LIST_PRICES);
const run = (id) => runs.find((each) => each.id === id);
const flagged = (flag) => runs.filter(({ flags }) => flags.includes(flag)).map(({ id }) => id);

test("every published cost that has a published time is recomputed from its report's rate to within a cent", () => {
  const timed = runs.filter(({ publishedUsd, flags }) => publishedUsd !== null && !flags.includes('derived'));
  expect(timed).toHaveLength(13);
  for (const { id, publishedUsd, recomputedUsd } of timed) {
    expect(Math.abs(recomputedUsd - publishedUsd), id).toBeLessThan(0.01);
  }
});

const table = realData('..', 'clusters.csv');
test.skipIf(!existsSync(table))('every run is as it was gathered from the reports', () => {
  const gathered = parse(readFileSync(table), { columns: true, cast: (text) => (text === '' ? null : text) });
  expect(runs.map(({ id }) => id)).toEqual(gathered.map(({ id }) => id));
  for (const { id, seconds, published_usd: usd, completed } of gathered) {
    expect(run(id)).toMatchObject({ publishedUsd: usd && Number(usd), completed: completed === 'yes' });
    if (seconds) expect(run(id).seconds).toBe(Number(seconds));
  }
});

test.each([
  ['D1', (264 * 21 * (1.591 + 0.27)) / 3600],
  ['B5', (1204 * (3 * (3.06 + 0.27) + 0.13)) / 3600],
  ['E2', (480 * (20 * (1.591 + 0.27) + 0.13)) / 3600],
  ['A-3xc4.8xlarge-all', (0.495 / 0.888) * (3 * (1.591 + 0.27) + 0.13)],
])('%s is repriced at on-demand plus the EMR fee, with its master', (id, usd) => {
  expect(run(id).repricedUsd).toBeCloseTo(usd, 9);
});

test('what does not add up, what is derived and what never finished are flagged', () => {
  expect(flagged('rate')).toEqual(['C1', 'C3', 'C4', 'C6']);
  expect(flagged('derived')).toEqual(runs.filter(({ report }) => report === 'A').map(({ id }) => id));
  expect(flagged('unfinished')).toEqual(['C5', 'C6']);
  expect(run('C5')).toMatchObject({ seconds: null, publishedUsd: null, recomputedUsd: null, repricedUsd: null });
});

test('idle cost, cost per TB and cost × time follow the published cost', () => {
  expect(run('D1')).toMatchObject({
    idleUsd: expect.closeTo(0.396 * 0.5141, 9),
    usdPerTb: expect.closeTo(0.396 / 3.7, 9),
    usdSeconds: expect.closeTo(0.396 * 264, 9),
  });
});

test("a Spot price replaces the workers' EC2 price, but neither the EMR fee nor the master's", () => {
  const cluster = { workerType: 'c4.8xlarge', workers: 20, masterType: 'm4.large', spotUsd: 0.29 };
  // Report B priced its first run just so.
  expect(priceCluster(cluster, 562, 3.7e12, LIST_PRICES).usd).toBeCloseTo(1.77, 2);
});

test.each(['utf8', 'utf16le'])('a price file in %s with a BOM changes only what it names', (encoding) => {
  const own = { region: 'eu-west-1', logsGb: 0.57, instances: { 'c7g.large': { ec2: 0.08, emr: 0.02 } } };
  const prices = parsePrices(Buffer.from(`\ufeff${JSON.stringify(own)}`, encoding), 'eu.json');
  expect(prices).toMatchObject({ ...own, transferGb: 0.01, source: 'eu.json' });
  expect(prices.instances['m4.large']).toEqual({ ec2: 0.1, emr: 0.03 });
});

test.each([
  ['', 'eu.json: it is not JSON'],
  ['[]', 'must be an object of prices'],
  ['{"logsGB": 1}', 'unknown key "logsGB"'],
  ['{"logsGb": "0,57"}', '"logsGb" must be an amount in US dollars'],
  ['{"instances": {"x": {"ec2": -1, "emr": 0}}}', '"instances.x.ec2" must be an amount'],
])('the price file %j is refused by its cause', (text, message) => {
  expect(() => parsePrices(Buffer.from(text), 'eu.json')).toThrow(message);
});
