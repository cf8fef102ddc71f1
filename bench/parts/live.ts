// Live runs, which count each of a day's segments as it appears.
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { addDays, HOUR_MS } from '../../shared/base/days.ts';
import { runOnLaptop } from '../../shared/laptop/runner.ts';
import type { StepName } from '../../shared/model/records.ts';
import type { RunRequest } from '../../shared/model/request.ts';
import { SLOT_MS, SLOTS_A_DAY } from '../../shared/model/slots.ts';
import { folderStore } from '../../shared/store/folder/folder-store.ts';
import { RESULTS_KEY, TODAY_KEY } from '../../shared/store/keys.ts';
import { startGdeltServer } from '../../test/support/gdelt-server.ts';
import { DAY, DayGenerator, slotStamp } from '../day/generate.ts';
import { differentDays } from '../day-partial.ts';
import type { Findings, Setting } from '../findings.ts';
import { daysFrom, fillStore, setNewestCounts } from '../lambda/archive-store.ts';
import { readSegments, type Servers } from '../lambda/servers.ts';
import { Stack } from '../lambda/stack.ts';
import { onLambda, withYardsticks } from '../lambda/yardsticks.ts';
import { checkAnswer, interleave, type Sample } from '../rounds.ts';

const LIVE: RunRequest = { source: ['gdelt'], live: true, stoplist: 'none' };
const [FEW_DAYS, MANY_DAYS] = [400, 4000];
const HALF = SLOTS_A_DAY / 2;

/** A minute after the newest of so many segments is due. */
const timeAfter = (segments: number): Date => new Date(Date.parse(DAY) + (segments - 1) * SLOT_MS + 60_000);

interface LiveRun {
  calls: Record<StepName, Sample & { startup: Sample }>;
  /** To the store's bucket and its ledger. */
  requests: number;
  partialReads: number;
}

/** The four functions' start-ups and calls together. */
function totalOf({ calls }: LiveRun): Sample {
  const all = Object.values(calls).flatMap((call) => [call, call.startup]);
  const sum = (field: keyof Sample): number => all.reduce((total, sample) => total + sample[field], 0);
  return { cpuSeconds: sum('cpuSeconds'), seconds: sum('seconds'), peakMb: Math.max(...all.map((it) => it.peakMb)) };
}

/** The bundled handlers, each in a new process, on a store of earlier days. */
export async function live({ day: { csv, feed }, rounds }: Setting, servers: Servers): Promise<Findings> {
  const [segments, zips] = [await readSegments(csv), await readSegments(feed)];
  servers.putDay(DAY, segments);

  async function storeOf(length: number): Promise<Stack> {
    const [stack, days] = [new Stack(servers), daysFrom(addDays(DAY, -length), length)];
    await fillStore(stack, days);
    await setNewestCounts(
      stack,
      days,
      differentDays().map(({ body }) => body),
    );
    return stack;
  }

  async function runAt(stack: Stack, listed: number): Promise<LiveRun> {
    servers.feed.lines.english.length = 0;
    for (const [slot, zip] of zips.slice(0, listed).entries()) {
      servers.feed.put(`${slotStamp(DAY, slot)}.gkg.csv.zip`, zip);
    }
    for (const server of [servers.s3, servers.dynamo]) server.requests.length = 0;
    stack.now = timeAfter(listed);
    const plan = await stack.call('plan', { request: LIVE });
    const { run } = plan.result as { run: number };
    const count = await stack.call('count', { run, batch: 0 });
    const [reduce, publish] = [await stack.call('reduce', { run, group: 0 }), await stack.call('publish', { run })];
    const { s3, dynamo } = servers;
    return {
      calls: { plan, count, reduce, publish },
      requests: s3.requests.length + dynamo.requests.length,
      partialReads: s3.requests.filter(({ method, path }) => method === 'GET' && path.includes('/partials/')).length,
    };
  }

  /** The run that adds the nth segment, after one that has caught up with those before it. */
  async function nthRun(stack: Stack, nth: number): Promise<LiveRun> {
    await runAt(stack, nth - 1);
    const run = await runAt(stack, nth);
    const today = JSON.parse(String(await stack.store.objects.get(TODAY_KEY)));
    checkAnswer('a live run', [today.newestSegment, today.rising !== null], [slotStamp(DAY, nth - 1), nth >= HALF]);
    const result = today.result.map(({ topic, count }: Record<string, unknown>) => ({ topic, count }));
    if (nth === SLOTS_A_DAY) checkAnswer("the day's last live run", result, csv.answer.articles);
    return run;
  }

  let noon: Record<'few' | 'many', LiveRun> | undefined;
  const play = async () => {
    const [few, many] = [await storeOf(FEW_DAYS), await storeOf(MANY_DAYS)];
    await nthRun(few, 2);
    const second = await nthRun(many, 2);
    noon = { few: await nthRun(few, HALF), many: await nthRun(many, HALF) };
    const last = await nthRun(many, SLOTS_A_DAY);
    return { 'the 2nd run': totalOf(second), 'the 96th run': totalOf(last), ...noon.many.calls };
  };
  const found = await interleave(rounds, () => withYardsticks(play));

  const { few, many } = noon as NonNullable<typeof noon>;
  const lambdaSeconds = (step: StepName): number => onLambda(found, found[step].cpuSeconds);
  return {
    figures: [
      {
        block: 'live',
        measure: "The 96th run's CPU time against the 2nd's",
        value: found['the 96th run'].cpuSeconds / found['the 2nd run'].cpuSeconds,
        unit: 'times',
        atMost: 3,
      },
      { block: 'live', measure: "The noon run's requests to a store of 400 days", value: few.requests, unit: 'count' },
      {
        block: 'live',
        measure: 'The same with 4,000 days',
        value: many.requests,
        unit: 'count',
        atMost: few.requests,
      },
    ],
    samples: found,
    calibration: {
      live: {
        planCpuSeconds: lambdaSeconds('plan'),
        countCpuSeconds: lambdaSeconds('count'),
        reduceCpuSeconds: lambdaSeconds('reduce'),
        publishCpuSeconds: lambdaSeconds('publish'),
        publishReads: many.partialReads,
      },
    },
  };
}

/** Of each segment. Smaller segments make the runs quicker, and whatever a run leaves behind a larger share. */
const THIN_ROWS = 200;

async function bytesIn(folder: string): Promise<number> {
  const all = await Promise.all((await readdir(folder, { recursive: true })).map((name) => stat(join(folder, name))));
  return all.reduce((sum, stats) => sum + (stats.isFile() ? stats.size : 0), 0);
}

/** All 96 runs of a day that keep articles, and then the daily run, in this process. Nothing here is timed. */
export async function liveDay({ scratch }: Setting): Promise<Findings> {
  const feed = await startGdeltServer();
  process.env.GDELT_BASE_URL = feed.url;
  const [followed, atOnce] = [join(scratch, 'followed'), join(scratch, 'at-once')];
  const run = async (folder: string, time: Date, request: RunRequest, defaults?: RunRequest): Promise<void> => {
    const { status, cause } = await runOnLaptop({ folder, request, defaults, workers: 1, now: () => time });
    if (status !== 'succeeded') throw new Error(`the run at ${time.toISOString()} failed: ${cause}`);
  };
  try {
    const generator = new DayGenerator();
    for (let slot = 0; slot < SLOTS_A_DAY; slot++) {
      feed.putSegment(
        slotStamp(DAY, slot),
        `${generator.nextSegment().toString().split('\n', THIN_ROWS).join('\n')}\n`,
      );
      await run(followed, timeAfter(slot + 1), { ...LIVE, keepArticles: true });
    }
    const nextMorning = new Date(Date.parse(DAY) + 27 * HOUR_MS);
    await run(followed, nextMorning, {}, { source: ['gdelt'] });
    const downloads = feed.requests.filter(({ method, path }) => method === 'GET' && path.endsWith('.zip')).length;
    await run(atOnce, nextMorning, { ...LIVE, live: false, from: DAY, to: DAY, keepArticles: true });
    const [given, right] = await Promise.all([followed, atOnce].map((it) => folderStore(it).objects.get(RESULTS_KEY)));
    checkAnswer('96 live runs', String(given), String(right));
    return {
      figures: [
        {
          block: 'live',
          measure: 'Downloads of each segment, the daily run included',
          value: downloads / SLOTS_A_DAY,
          unit: 'count',
          atMost: 1,
        },
        {
          block: 'live',
          measure: "A store's bytes after 96 live runs and the daily run, against after one run",
          value: (await bytesIn(followed)) / (await bytesIn(atOnce)),
          unit: 'times',
          atMost: 1.2,
        },
      ],
      samples: {},
    };
  } finally {
    delete process.env.GDELT_BASE_URL;
    await feed.close();
  }
}
