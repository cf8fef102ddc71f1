// The bundled `count` handler, as a function runs it.
import { spawn } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { addDays, type Day } from '../../shared/base/days.ts';
import { type Choice, estimateCost } from '../../shared/cost/comparison.ts';
import { memorySizes } from '../../shared/model/deployment.ts';
import { SLOTS_A_DAY } from '../../shared/model/slots.ts';
import { noSlower, sideBySide } from '../checkout.ts';
import { type Answer, DAY, slotStamp } from '../day/generate.ts';
import { partialOf } from '../day-partial.ts';
import { type Figure, type Findings, mbPerCpuSecond, peakFigure, type Setting } from '../findings.ts';
import { checkUnit } from '../lambda/check.ts';
import { oneRowOf, readSegments, type Servers } from '../lambda/servers.ts';
import { type Call, Stack } from '../lambda/stack.ts';
import { onLambda, withYardsticks, type Yardsticks } from '../lambda/yardsticks.ts';
import { type Env, timed } from '../process.ts';
import { checkAnswer, interleave, median, type Sample } from '../rounds.ts';
import { program } from '../tools.ts';

const WARM_UP_SEGMENTS = 6;

const [warmUpDay, retriedDay, zipDay, crowdedDay, tinyDay] = [-1, 1, 2, 3, 4].map((days) => addDays(DAY, days)) as [
  Day,
  Day,
  Day,
  Day,
  Day,
];

/** Keeps a core and the memory's bus busy, and ends with its parent. */
const HOG = `const bytes = Buffer.alloc(1 << 26), parent = process.ppid; while (process.ppid === parent) bytes.reverse();`;
const CONDITIONS: Record<string, { env?: Env; busy?: boolean }> = {
  plainly: {},
  // The two bits are AES-NI and carry-less multiplication, on x86.
  'with AES instructions masked': { env: { OPENSSL_ia32cap: '~0x200000200000000:~0x0' } },
  'beside a busy process on each core': { busy: true },
};

type Answers = Map<Day, Answer>;

function servePlainDays(servers: Servers, segments: Buffer[], answer: Answer): Answers {
  servers.putDay(warmUpDay, segments.slice(0, WARM_UP_SEGMENTS));
  for (const day of [DAY, retriedDay]) servers.putDay(day, segments);
  return new Map([DAY, retriedDay].map((day) => [day, answer]));
}

async function receiveOnly(servers: Servers, bytes: number): Promise<Sample> {
  const urls = Array.from({ length: SLOTS_A_DAY }, (_, slot) => servers.urlOf(DAY, slot));
  const run = await timed([program('node'), join('bench', 'lambda', 'receive-only.mjs'), ...urls], servers.env);
  if (!(Number(run.stdout) > bytes)) throw new Error(`receiving the day gave only ${run.stdout.trim()} bytes`);
  return run;
}

/** Counts the days in one process, checks them, and gives each one's call. */
async function countDays(
  stack: Stack,
  days: Day[],
  answers: Answers,
  way: 'fast' | 'standard' = 'fast',
  more: Env = {},
): Promise<Call[]> {
  const env = { GDELT_TOPICS_FAST_READER: way === 'fast' ? 'on' : 'off', ...more };
  const { calls } = await stack.invoke('count', await stack.planBatches(days), env);
  for (const day of days) if (answers.has(day)) await checkUnit(stack.store, day, answers.get(day) as Answer);
  const tallied = (await stack.store.ledger.work(1)).flatMap(({ usage }) => Object.keys(usage.requests));
  const readers = new Set(tallied.filter((name) => /^source\.(fast|standard)$/.test(name)));
  checkAnswer('the choice of reader', [...readers], [`source.${way}`]);
  return calls;
}

/** Our own HTTP reader, between the SDK's plain stream and a process that only receives. */
export async function reader({ day: { csv }, rounds }: Setting, servers: Servers): Promise<Findings> {
  const answers = servePlainDays(servers, await readSegments(csv), csv.answer);
  const dayBy = async (way: 'fast' | 'standard'): Promise<Sample> =>
    (await countDays(new Stack(servers), [warmUpDay, DAY], answers, way))[1] as Call;
  const { standard, fast, floor } = await interleave(rounds, async () => ({
    standard: await dayBy('standard'),
    fast: await dayBy('fast'),
    floor: await receiveOnly(servers, csv.bytes),
  }));
  return {
    figures: [
      {
        block: 'rates',
        measure: "`count`'s rate with our S3 reader, against the SDK's stream",
        value: standard.cpuSeconds / fast.cpuSeconds,
        unit: 'times',
        atLeast: 2.2,
      },
      {
        measure: 'Receiving the day over TLS and doing nothing with it',
        value: mbPerCpuSecond(csv.bytes, floor),
        unit: 'rate',
      },
    ],
    samples: { "`count`, a day through the SDK's plain stream": standard, '`count`, a day, beside that': fast },
  };
}

/** The calibration on a machine that is made slower in two ways. If the yardsticks work, the modelled cost stays put. */
export async function steady({ day: { csv }, rounds }: Setting, servers: Servers): Promise<Findings> {
  const answers = servePlainDays(servers, await readSegments(csv), csv.answer);
  const figures: Figure[] = [];
  const all: Record<string, Sample> = {};
  let plainUsd: number | undefined;
  for (const [condition, { env, busy }] of Object.entries(CONDITIONS)) {
    const hogs = Array.from({ length: busy ? availableParallelism() : 0 }, () =>
      spawn(process.execPath, ['--eval', HOG]),
    );
    const countDay = async () => ({
      day: (await countDays(new Stack(servers), [warmUpDay, DAY], answers, 'fast', env))[1] as Call,
    });
    const found = await interleave(rounds, () => withYardsticks(countDay, env)).finally(() =>
      hogs.map((hog) => hog.kill()),
    );
    const rate = csv.bytes / 1e6 / onLambda(found, found.day.cpuSeconds, csv.bytes);
    const { plans, nearest } = estimateCost({ assume: { 'count.csvMbPerCpuSecond': rate } });
    const { usd } = (plans.cheapest ?? nearest.cheapest) as Choice;
    figures.push({ measure: `\`count\` on Lambda, calibrated ${condition}`, value: rate, unit: 'rate' });
    if (plainUsd !== undefined) {
      const measure = `How far the cheapest plan's modelled cost moves, ${condition}`;
      figures.push({ measure, value: Math.abs(usd / plainUsd - 1), unit: 'share', atMost: 0.2 });
    }
    plainUsd ??= usd;
    all[`\`count\`, a day, ${condition}`] = found.day;
  }
  return { figures, samples: all };
}

const RUNS = {
  startup: 'start-up',
  call: 'a call with next to no work',
  plain: 'a day',
  zips: 'a quarter of a day in zips',
  retried: 'a day with a retried segment',
  crowded: 'a day with five times the names',
};
type Run = keyof typeof RUNS;

async function countRound(servers: Servers, root: string, answers: Answers): Promise<Record<Run, Sample>> {
  const tiny = new Stack(servers, root);
  const call = await tiny.call('count', (await tiny.planBatches([tinyDay]))[0]);
  const cut = `${slotStamp(retriedDay, SLOTS_A_DAY - 2)}.gkg.csv`;
  servers.s3.fault(cut, 'cut', 1);
  servers.s3.requests.length = 0;
  const days = [warmUpDay, DAY, zipDay, retriedDay, crowdedDay];
  const [, plain, zips, retried, crowded] = await countDays(new Stack(servers, root), days, answers);
  checkAnswer('the count of reads', servers.s3.requests.filter(({ path }) => path.endsWith(cut)).length, 2);
  return { startup: call.startup, call, plain, zips, retried, crowded } as Record<Run, Sample>;
}

export async function count({ day, rounds, against }: Setting, servers: Servers): Promise<Findings> {
  const { csv, zip, crowded } = day;
  const segments = await readSegments(csv);
  const answers = servePlainDays(servers, segments, csv.answer).set(zipDay, zip.answer).set(crowdedDay, crowded.answer);
  servers.putDay(tinyDay, [oneRowOf(tinyDay)]);
  servers.putDay(crowdedDay, await readSegments(crowded));
  for (const [slot, bytes] of (await readSegments(zip)).entries()) {
    servers.feed.put(`${slotStamp(zipDay, slot)}.gkg.csv.zip`, bytes);
  }
  const partials = Array.from({ length: Math.min(rounds.most, 3) }, () => partialOf(segments));

  const label = (run: Run, commit?: string): string => `\`count\`${commit ? ` at ${commit}` : ''}, ${RUNS[run]}`;
  const labelled = (round: Partial<Record<Run, Sample>> = {}, commit?: string): [string, Sample][] =>
    Object.entries(round).map(([run, sample]) => [label(run as Run, commit), sample]);
  const found = await interleave<string>(rounds, (turn) =>
    withYardsticks(async () => {
      const [ours, theirs] = await sideBySide(against, turn, (root) => countRound(servers, root, answers));
      return Object.fromEntries([...labelled(ours), ...labelled(theirs, against?.commit)]);
    }),
  );
  const { chain, aes, ...samples } = found as typeof found & Record<keyof Yardsticks, Sample>;
  const of = (run: Run, commit?: string): Sample => samples[label(run, commit)] as Sample;
  const yardsticks = { chain, aes };
  const lambdaRate = (bytes: number, run: Run): number => bytes / 1e6 / onLambda(yardsticks, of(run).cpuSeconds, bytes);
  const earlier = against
    ? (['plain', 'zips', 'retried', 'crowded'] as const).map((run) =>
        noSlower(label(run), against, of(run), of(run, against.commit)),
      )
    : [];
  return {
    figures: [
      {
        block: 'rates',
        measure: '`count` on CSV, over TLS',
        value: mbPerCpuSecond(csv.bytes, of('plain')),
        unit: 'rate',
      },
      {
        block: 'rates',
        measure: 'The same on Lambda, by the yardsticks',
        value: lambdaRate(csv.bytes, 'plain'),
        unit: 'rate',
      },
      {
        block: 'rates',
        measure: '`count` on zips, as inflated',
        value: mbPerCpuSecond(zip.textBytes, of('zips')),
        unit: 'rate',
      },
      peakFigure('`count` over several days, with zips, a retry and a crowded day', of('crowded'), memorySizes().count),
      ...earlier,
    ],
    samples: { 'Yardstick: the chain of hashes': chain, 'Yardstick: decrypting 1 GB': aes, ...samples },
    calibration: {
      day: { bytes: csv.bytes, partialBytes: partials[0]?.body.length ?? 0 },
      count: {
        startupCpuSeconds: onLambda(yardsticks, of('startup').cpuSeconds),
        callCpuSeconds: onLambda(yardsticks, of('call').cpuSeconds),
        peakMb: of('crowded').peakMb,
        csvMbPerCpuSecond: lambdaRate(csv.bytes, 'plain'),
        zipMbPerCpuSecond: lambdaRate(zip.bytes, 'zips'),
        partialCpuSeconds: onLambda(yardsticks, median(partials.map(({ cpuSeconds }) => cpuSeconds))),
      },
    },
  };
}
