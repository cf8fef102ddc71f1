// Measures the cost model's constants: the requests of one call of each step, less those of the model's other terms.
import { writeFileSync } from 'node:fs';
import { addDays } from '../shared/base/days.ts';
import { REPORT_DAYS } from '../shared/cost/requests.ts';
import { STEPS } from '../shared/model/deployment.ts';
import type { StepName } from '../shared/model/records.ts';
import { BUCKET, type CountedRun, startLoopback, TODAY } from './cost-requests/runs.ts';
import { loopbackEnv } from './loopback.ts';

/** Enough for live runs to have begun deleting old partials and records, as they then do each time. */
const LIVE_RUNS = 20;

/** The model has the reads of segments already, and the tally's notes of which reader was used are no requests. */
const isConstant = (step: string, name: string): boolean =>
  !name.startsWith('source.') || (step === 'plan' && !/fast|standard/.test(name));

/** A line of JSON for each kind of request, with a count for each step. */
function constantsOf({ seen, growing }: CountedRun): string {
  const names = [...new Set(STEPS.flatMap((step) => Object.keys(seen[step])))].sort();
  const lines = names.flatMap((name) => {
    const rest = (step: StepName): number => Math.max(0, (seen[step][name] ?? 0) - (growing[step][name] ?? 0));
    const counts = STEPS.map((step) => (isConstant(step, name) ? rest(step) : 0));
    return counts.some(Boolean) ? `    "${name}": [${counts.join(', ')}]` : [];
  });
  return `{\n${lines.join(',\n')}\n  }`;
}

const loopback = await startLoopback((variables) => Object.assign(process.env, loopbackEnv(), variables));
try {
  loopback.putDays(1, addDays(TODAY, -2));
  await loopback.run({ source: [BUCKET] });
  loopback.putDays(1, addDays(TODAY, -1));
  const ordinary = constantsOf(await loopback.run({ source: [BUCKET] }));
  loopback.putDays(REPORT_DAYS, addDays(TODAY, -1));
  await loopback.run({ source: [BUCKET] });
  let live = '';
  for (let slot = 0; slot < LIVE_RUNS; slot++) {
    loopback.appear(slot);
    live = constantsOf(await loopback.run({ source: ['gdelt'], live: true }));
  }
  writeFileSync('shared/cost/requests.json', `{\n  "ordinary": ${ordinary},\n  "live": ${live}\n}\n`);
} finally {
  await loopback.close();
}
