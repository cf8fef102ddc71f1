// The model against the requests that the real steps make. If one fails after a change to a step, measure the
// constants again with `npx tsx scripts/cost-requests.ts`.
import { expect, test } from 'vitest';
import { BUCKET, startLoopback, TODAY } from '../../scripts/cost-requests/runs.ts';
import { addDays } from '../../shared/base/days.ts';
import { DAYS_A_GROUP } from '../../shared/planning/batches.ts';
import { closing, setEnv } from '../sources/support.ts';

const YESTERDAY = addDays(TODAY, -1);
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** A line that is priced by time is left out, since this machine's times are not Lambda's. */
function expectWithinATenth({ record: { estimate, bill }, seen }) {
  const made = (...names) => sum(Object.values(seen).flatMap((step) => names.map((name) => step[name] ?? 0)));
  const countedUsd = ({ lines }) => sum(lines.map(({ unit, usd }) => (unit === 'GB-s' ? 0 : usd)));
  const writes = estimate.lines.find(({ item }) => item === 'S3 PUT and LIST').quantity;
  const pairs = {
    usd: [countedUsd(estimate), countedUsd(bill)],
    writes: [writes, made('s3.PutObject', 's3.ListObjectsV2')],
  };
  for (const [what, [modelled, real]] of Object.entries(pairs)) {
    expect(Math.abs(modelled / real - 1), `${what}: modelled ${modelled}, made ${real}`).toBeLessThanOrEqual(0.1);
  }
}

test('a backfill of many batches and two groups is modelled within 10%', async () => {
  const loopback = await closing(startLoopback(setEnv));
  loopback.putDays(DAYS_A_GROUP + 1, YESTERDAY);
  expectWithinATenth(await loopback.run({ source: [BUCKET], batchSeconds: 5 }));
});

test('so are a run that keeps articles, and a question from its table', async () => {
  const loopback = await closing(startLoopback(setEnv));
  loopback.putDays(8, YESTERDAY);
  expectWithinATenth(await loopback.run({ source: [BUCKET], keepArticles: true }));
  expectWithinATenth(await loopback.run({ source: ['s3://main/articles/'], field: 'outlets' }, 'question'));
});

test.each([false, true])('so are a run that adds a day and a live run, with keepArticles %s', async (keepArticles) => {
  const loopback = await closing(startLoopback(setEnv));
  loopback.putDays(3, addDays(YESTERDAY, -1));
  await loopback.run({ source: [BUCKET], keepArticles });
  loopback.putDays(1, YESTERDAY);
  expectWithinATenth(await loopback.run({ source: [BUCKET], keepArticles }));
  for (const slot of [0, 1]) {
    loopback.appear(slot);
    const run = await loopback.run({ source: ['gdelt'], live: true, keepArticles });
    if (slot > 0) expectWithinATenth(run);
  }
});
