// The bundled `count` handler, as a function runs it.
import { join } from 'node:path';
import sizes from '../../shared/aws/sizes.json' with { type: 'json' };
import { addDays, type Day } from '../../shared/days.ts';
import { SLOTS_A_DAY } from '../../shared/gkg/slots.ts';
import { type Answer, DAY, slotStamp } from '../day/generate.ts';
import { partialOf } from '../day-partial.ts';
import { type Findings, mbPerCpuSecond, type Setting } from '../findings.ts';
import { checkUnit } from '../lambda/check.ts';
import { oneRowOf, readSegments, type Servers } from '../lambda/servers.ts';
import { type Call, Stack } from '../lambda/stack.ts';
import { timed } from '../process.ts';
import { checkAnswer, interleave, median, type Sample } from '../rounds.ts';
import { program } from '../tools.ts';

/** The rate that fills a function's network of 78 MB/s with the CPU that 192 MB buys. */
const LINE_RATE = 720;
/** Leaves 27 MB of a 192 MB function to Lambda's own runtime. */
const MOST_MB = 165;
const WARM_UP_SEGMENTS = 6;

const [warmUpDay, secondDay, retriedDay, zipDay, crowdedDay, tinyDay] = [-1, 1, 2, 3, 4, 5].map((days) =>
  addDays(DAY, days),
) as [Day, Day, Day, Day, Day, Day];

interface Served {
  answers: Map<Day, Answer>;
  partial: ReturnType<typeof partialOf>[];
}

async function serve(servers: Servers, { day: { csv, zip, crowded }, rounds }: Setting): Promise<Served> {
  const segments = await readSegments(csv);
  const answers = new Map([[zipDay, zip.answer]]);
  servers.putDay(warmUpDay, segments.slice(0, WARM_UP_SEGMENTS));
  servers.putDay(tinyDay, [oneRowOf(tinyDay)]);
  for (const day of [DAY, secondDay, retriedDay]) {
    servers.putDay(day, segments);
    answers.set(day, csv.answer);
  }
  for (const [slot, bytes] of (await readSegments(zip)).entries()) {
    servers.feed.put(`${slotStamp(zipDay, slot)}.gkg.csv.zip`, bytes);
  }
  servers.putDay(crowdedDay, await readSegments(crowded));
  answers.set(crowdedDay, crowded.answer);
  return { answers, partial: Array.from({ length: rounds }, () => partialOf(segments)) };
}

async function receiveOnly(servers: Servers, bytes: number): Promise<Sample> {
  const urls = Array.from({ length: SLOTS_A_DAY }, (_, slot) => servers.urlOf(DAY, slot));
  const run = await timed([program('node'), join('bench', 'lambda', 'receive-only.mjs'), ...urls], servers.env);
  if (!(Number(run.stdout) > bytes)) throw new Error(`receiving the day gave only ${run.stdout.trim()} bytes`);
  return run;
}

export async function count(setting: Setting, servers: Servers): Promise<Findings> {
  const { csv, zip } = setting.day;
  const { answers, partial } = await serve(servers, setting);

  /** Counts the days in one process, checks them, and gives each one's call. */
  async function countDays(days: Day[], reader: 'fast' | 'standard'): Promise<Call[]> {
    const stack = new Stack(servers);
    const env = { GDELT_TOPICS_FAST_READER: reader === 'fast' ? 'on' : 'off' };
    const { calls } = await stack.invoke('count', await stack.planBatches(days), env);
    for (const day of days) if (answers.has(day)) await checkUnit(stack.store, day, answers.get(day) as Answer);
    const tallied = (await stack.store.ledger.work(1)).flatMap(({ usage }) => Object.keys(usage.requests));
    const readers = new Set(tallied.filter((name) => /^source\.(fast|standard)$/.test(name)));
    checkAnswer('the choice of reader', [...readers], [`source.${reader}`]);
    return calls;
  }

  const found = await interleave(setting.rounds, async () => {
    const tiny = new Stack(servers);
    const call = await tiny.call('count', (await tiny.planBatches([tinyDay]))[0]);
    const [, standard] = await countDays([warmUpDay, DAY], 'standard');
    const floor = await receiveOnly(servers, csv.bytes);
    const retried = `${slotStamp(retriedDay, SLOTS_A_DAY - 2)}.gkg.csv`;
    servers.s3.fault(retried, 'cut', 1);
    servers.s3.requests.length = 0;
    const days = [warmUpDay, DAY, secondDay, zipDay, retriedDay, crowdedDay];
    const [, fast, , zips, several, crowded] = await countDays(days, 'fast');
    checkAnswer('the count of reads', servers.s3.requests.filter(({ path }) => path.endsWith(retried)).length, 2);
    return { startup: call.startup, call, floor, standard, fast, zips, several, crowded } as Record<Name, Sample>;
  });

  const { standard, fast, zips, several, crowded } = found;
  const crowding = `${(answers.get(crowdedDay)?.names ?? 0) / 1e6}`.slice(0, 3);
  return {
    figures: [
      {
        measure: "`count`'s rate against the SDK's plain stream's",
        value: standard.cpuSeconds / fast.cpuSeconds,
        unit: 'times',
        atLeast: 2.2,
      },
      {
        measure: '`count` on CSV, against the rate that fills the network',
        value: mbPerCpuSecond(csv.bytes, fast),
        unit: 'rate',
        atLeast: LINE_RATE,
      },
      {
        measure: 'Receiving the day over TLS and doing nothing with it',
        value: mbPerCpuSecond(csv.bytes, found.floor),
        unit: 'rate',
      },
      { measure: '`count` on zips, as inflated', value: mbPerCpuSecond(zip.textBytes, zips), unit: 'rate' },
      {
        measure: "`count`'s peak over several days, with zips and a retry",
        value: several.peakMb,
        unit: 'mb',
        atMost: MOST_MB,
      },
      {
        measure: `\`count\`'s peak after a further day of ${crowding} million names`,
        value: crowded.peakMb,
        unit: 'mb',
        atMost: sizes.count.memoryMb,
      },
    ],
    samples: {
      '`count`, start-up': found.startup,
      "`count`, a day through the SDK's plain stream": standard,
      '`count`, a day': fast,
      '`count`, a quarter of a day in zips': zips,
      '`count`, a day with a retried segment': several,
      '`count`, a day with five times the names': crowded,
    },
    calibration: {
      day: { bytes: csv.bytes, partialBytes: partial[0]?.body.length ?? 0 },
      count: {
        startupCpuSeconds: found.startup.cpuSeconds,
        callCpuSeconds: found.call.cpuSeconds,
        peakMb: crowded.peakMb,
        csvMbPerCpuSecond: mbPerCpuSecond(csv.bytes, fast),
        zipMbPerCpuSecond: mbPerCpuSecond(zip.bytes, zips),
        partialCpuSeconds: median(partial.map(({ cpuSeconds }) => cpuSeconds)),
      },
    },
  };
}

type Name = 'startup' | 'call' | 'floor' | 'standard' | 'fast' | 'zips' | 'several' | 'crowded';
