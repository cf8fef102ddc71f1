// The bundled `plan`, `reduce` and `publish` handlers, on a source and a store larger than GDELT's English archive.

import { addDays, type Day } from '../../shared/base/days.ts';
import { memorySizes } from '../../shared/model/deployment.ts';
import type { UnitRecord } from '../../shared/model/records.ts';
import sizes from '../../shared/model/sizes.json' with { type: 'json' };
import { SLOTS_A_DAY } from '../../shared/model/slots.ts';
import { DAYS_A_GROUP, MERGES_AT_ONCE } from '../../shared/planning/batches.ts';
import { unitKey } from '../../shared/planning/units.ts';
import { dayKey, RESULTS_KEY, RISING_KEY, SUMMARY_KEY } from '../../shared/store/keys.ts';
import { DAY } from '../day/generate.ts';
import { differentDays, partialOf } from '../day-partial.ts';
import { type Figure, type Findings, peakFigure, type Setting } from '../findings.ts';
import { daysFrom, fillStore, setNewestCounts } from '../lambda/archive-store.ts';
import { oneRowOf, readSegments, type Servers } from '../lambda/servers.ts';
import { SMALL_ACCOUNT_MB, Stack } from '../lambda/stack.ts';
import { onLambda, withYardsticks } from '../lambda/yardsticks.ts';
import { checkAnswer, interleave, type Sample } from '../rounds.ts';

const FIRST_DAY = '2015-02-19';
const DAYS = Math.ceil(400_000 / SLOTS_A_DAY);
const SEGMENTS = DAYS * SLOTS_A_DAY;
const LAST_DAY = addDays(FIRST_DAY, DAYS - 1);
const TINY_DAY = addDays(LAST_DAY, 1);
/** A function has one whole CPU at this size, and a share of one below it. */
const ONE_CPU_MB = 1769;
const CAPPED_DAYS = 366;
const SERIAL_STEPS = ['plan', 'reduce', 'publish'] as const;

type Step = (typeof SERIAL_STEPS)[number];
const fullDays = (): Buffer[] => differentDays().map(({ body }) => body);

type Call = Awaited<ReturnType<Stack['call']>>;

export async function archive({ day: { csv }, rounds }: Setting, servers: Servers): Promise<Findings> {
  const segments = await readSegments(csv);
  const days = daysFrom(FIRST_DAY, DAYS);
  for (const day of days) servers.putDay(day, segments);
  servers.putDay(TINY_DAY, new Array(SLOTS_A_DAY).fill(oneRowOf(TINY_DAY)));
  const stack = new Stack(servers);
  await fillStore(stack, days);
  const published = days.map((data) => ({ data, result: csv.answer.articles }));

  const oneName = partialOf([oneRowOf(DAY)]).body;
  let risingReads = 0;
  const play = async () => {
    servers.s3.requests.length = 0;
    servers.dynamo.requests.length = 0;
    const fixed = await dayRun(new Stack(servers), TINY_DAY, TINY_DAY);
    const planAll = await stack.plan(FIRST_DAY, LAST_DAY, { force: true });
    checkAnswer('plan', (await stack.store.ledger.runs(1))[0]?.planned.segments, SEGMENTS);
    const merging = await mergeDays(stack, days.slice(0, MERGES_AT_ONCE));
    const planDay = await staleRun(stack, days.slice(0, DAYS_A_GROUP));
    const reduceGroup = await reduce(stack, DAYS_A_GROUP);
    const reduceNone = await reduce(stack, 0);
    stack.bucket.delete(SUMMARY_KEY);
    await setNewestCounts(stack, days, [oneName]);
    const publishAll = await stack.call('publish');
    const publishNone = await stack.call('publish');
    await setNewestCounts(stack, days, fullDays());
    stack.bucket.delete(RISING_KEY);
    servers.s3.requests.length = 0;
    const publishRising = await stack.call('publish');
    risingReads = servers.s3.requests.filter(({ path }) => path.includes('/partials/')).length;
    checkAnswer('publish', JSON.parse(String(await stack.store.objects.get(RESULTS_KEY))), published);
    return {
      ...fixed,
      planAll,
      planDay,
      merging,
      reduceGroup,
      reduceNone,
      publishAll,
      publishNone,
      publishRising,
    };
  };
  const found = await interleave(rounds, () => withYardsticks(play));

  const worst = {
    plan: found.planAll,
    reduce: highest(found.merging, found.reduceGroup),
    publish: highest(found.publishAll, found.publishRising),
  };
  const slope = (more: Sample, less: Sample, items: number): number =>
    onLambda(found, Math.max(0, more.cpuSeconds - less.cpuSeconds)) / items;
  const fixedOf = (step: Step): Record<'startupCpuSeconds' | 'callCpuSeconds' | 'peakMb', number> => ({
    startupCpuSeconds: onLambda(found, found[`${step}Startup`].cpuSeconds),
    callCpuSeconds: onLambda(found, found[`${step}Call`].cpuSeconds),
    peakMb: worst[step].peakMb,
  });
  return {
    figures: SERIAL_STEPS.flatMap((step) => spare(step, worst[step])),
    samples: {
      '`plan`, 400,000 segments against a full ledger': found.planAll,
      '`plan`, one day against a full ledger': found.planDay,
      [`\`reduce\`, ${DAYS_A_GROUP} days of one partial`]: found.reduceGroup,
      [`\`reduce\`, ${MERGES_AT_ONCE} days of two partials`]: found.merging,
      '`publish`, every day new': found.publishAll,
      '`publish`, no day new': found.publishNone,
      '`publish`, the same with rising names from full-size days': found.publishRising,
    },
    calibration: {
      plan: {
        ...fixedOf('plan'),
        cpuSecondsPerSegment: slope(found.planAll, found.planDay, SEGMENTS),
        cpuSecondsPerStoredDay: slope(found.planDay, found.planCall, DAYS),
      },
      reduce: {
        ...fixedOf('reduce'),
        cpuSecondsPerMergedPartial: slope(found.merging, found.reduceNone, 2 * MERGES_AT_ONCE),
        cpuSecondsPerDay: slope(found.reduceGroup, found.reduceNone, DAYS_A_GROUP),
        cpuSecondsPerStoredDay: slope(found.reduceNone, found.reduceCall, DAYS),
      },
      publish: {
        ...fixedOf('publish'),
        risingCpuSeconds: slope(found.publishRising, found.publishNone, 1),
        risingReads,
        cpuSecondsPerDay: slope(found.publishAll, found.publishNone, DAYS),
        cpuSecondsPerStoredDay: slope(found.publishNone, found.publishCall, DAYS),
      },
    },
  };
}

/** The steps on an account that caps every function: a year's backfill, and then a daily run on that store. */
export async function capped({ day: { csv }, rounds }: Setting, servers: Servers): Promise<Findings> {
  const segments = await readSegments(csv);
  const days = daysFrom(FIRST_DAY, CAPPED_DAYS);
  for (const day of days) servers.putDay(day, segments);
  const stack = new Stack(servers, '.', memorySizes(undefined, SMALL_ACCOUNT_MB));
  await fillStore(stack, days);
  await setNewestCounts(stack, days, fullDays());
  const lastDay = days.at(-1) as Day;

  const samples = await interleave(rounds, async (turn) => {
    const planYear = await stack.plan(FIRST_DAY, lastDay, { force: true });
    const merging = await mergeDays(stack, days.slice(0, MERGES_AT_ONCE));
    await staleRun(stack, days.slice(0, DAYS_A_GROUP));
    const reduceGroup = await reduce(stack, DAYS_A_GROUP);
    stack.bucket.delete(SUMMARY_KEY);
    const publishYear = await stack.call('publish');
    const newDay = addDays(lastDay, turn + 1);
    servers.putDay(newDay, new Array(SLOTS_A_DAY).fill(oneRowOf(newDay)));
    const daily = await dayRun(stack, FIRST_DAY, newDay);
    const results = JSON.parse(String(await stack.store.objects.get(RESULTS_KEY)));
    checkAnswer(
      'publish',
      results.slice(0, days.length),
      days.map((data) => ({ data, result: csv.answer.articles })),
    );
    checkAnswer('the daily run', results.at(-1), { data: newDay, result: [{ topic: 'A Name', count: SLOTS_A_DAY }] });
    return {
      [`\`plan\` at ${SMALL_ACCOUNT_MB} MB, a year`]: planYear,
      [`\`reduce\` at ${SMALL_ACCOUNT_MB} MB, a year's group, or merges`]: highest(merging, reduceGroup),
      [`\`publish\` at ${SMALL_ACCOUNT_MB} MB, a year`]: publishYear,
      ...Object.fromEntries(
        SERIAL_STEPS.map((step) => [`\`${step}\` at ${SMALL_ACCOUNT_MB} MB, a daily run`, daily[`${step}Call`]]),
      ),
    };
  });
  const measure = `Any of those three in a year's backfill and a daily run, at ${SMALL_ACCOUNT_MB} MB`;
  return { figures: [peakFigure(measure, Object.values(samples).reduce(highest), SMALL_ACCOUNT_MB)], samples };
}

/** A whole run, in which only the last day is new. */
async function dayRun(stack: Stack, from: Day, to: Day): Promise<Record<`${Step}${'Startup' | 'Call'}`, Sample>> {
  const planCall = await stack.plan(from, to);
  await stack.call('count', { batch: 0 });
  const [reduceCall, publishCall] = [await reduce(stack, 1), await stack.call('publish')];
  const [planStartup, reduceStartup, publishStartup] = [planCall.startup, reduceCall.startup, publishCall.startup];
  return { planCall, reduceCall, publishCall, planStartup, reduceStartup, publishStartup };
}

async function reduce(stack: Stack, due: number): Promise<Call> {
  const call = await stack.call('reduce', { group: 0 });
  checkAnswer("reduce's count of days", call.result, due);
  return call;
}

/** Forgets the days' results, as if a run had died before its `reduce`, and plans a run with nothing to count. */
async function staleRun(stack: Stack, days: Day[]): Promise<Call> {
  for (const day of days) {
    await stack.store.ledger.update('day', day, () => undefined);
    stack.bucket.delete(dayKey(day));
  }
  return stack.plan(DAY, DAY);
}

/** Has `reduce` merge two full-size partials for each day, as it does for a store of both feeds. */
async function mergeDays(stack: Stack, days: Day[]): Promise<Call> {
  const { ledger } = stack.store;
  const units = (await Promise.all(days.map((day) => ledger.unit(unitKey(day, 'english'))))) as UnitRecord[];
  for (const unit of units) {
    await ledger.update('unit', unit.key, () => ({ ...unit, partials: [...unit.partials, ...unit.partials] }));
  }
  await staleRun(stack, days);
  const call = await reduce(stack, days.length);
  const rows = (await ledger.days()).map((day) => day.rows);
  checkAnswer("a merged day's rows", rows[0], 2 * (rows[days.length] ?? 0));
  for (const unit of units) await ledger.update('unit', unit.key, () => unit);
  return call;
}

function highest(a: Sample, b: Sample): Sample {
  const most = (field: keyof Sample): number => Math.max(a[field], b[field]);
  return { cpuSeconds: most('cpuSeconds'), seconds: most('seconds'), peakMb: most('peakMb') };
}

function spare(step: Step, sample: Sample): Figure[] {
  const { memoryMb, timeoutSeconds } = sizes[step];
  const seconds = sample.cpuSeconds * Math.max(1, ONE_CPU_MB / memoryMb);
  return [
    peakFigure(`\`${step}\` on a store of all of GDELT's days`, sample, 0.75 * memoryMb),
    {
      measure: `Spare of \`${step}\`'s ${timeoutSeconds} s, at its share of a CPU`,
      value: 1 - seconds / timeoutSeconds,
      unit: 'share',
      atLeast: 0.25,
    },
  ];
}
