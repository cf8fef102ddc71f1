// The article table: what keeping it adds to the handlers, and how fast a question is answered from it.
import { join } from 'node:path';
import { addDays } from '../../shared/base/days.ts';
import { LAMBDA_OVERHEAD_MB } from '../../shared/model/deployment.ts';
import type { RunRequest } from '../../shared/model/request.ts';
import { RESULTS_KEY } from '../../shared/store/keys.ts';
import { peer, topOf } from '../contenders.ts';
import { linkedDays } from '../day/cache.ts';
import { DAY } from '../day/generate.ts';
import type { Figure, Findings, Setting } from '../findings.ts';
import { readSegments, type Servers } from '../lambda/servers.ts';
import { type Call, Stack } from '../lambda/stack.ts';
import { onLambda, withYardsticks } from '../lambda/yardsticks.ts';
import { timedCli } from '../process.ts';
import { checkAnswer, interleave, type Sample } from '../rounds.ts';
import { QUESTIONS } from './questions.ts';

/** It also warms the process up. Its rows keep their own DATE. */
const QUARTER_DAY = addDays(DAY, -1);
const TABLE_FILE = `articles/day=${DAY}/${DAY}.english.parquet`;
const COPIES = 10;

/** The bundled handlers with and without `keepArticles`, and then `--field themes` from the segments and from the table. */
export async function keeping({ day: { csv }, rounds }: Setting, servers: Servers): Promise<Findings> {
  const segments = await readSegments(csv);
  servers.putDay(QUARTER_DAY, segments.slice(0, segments.length / 4));
  servers.putDay(DAY, segments);
  const table = servers.s3.bucket('kept', { public: true });
  const sizes = { table: 0, read: 0 };

  async function countDays(request: RunRequest): Promise<{ stack: Stack; quarter: Call; whole: Call }> {
    const stack = new Stack(servers);
    const { calls } = await stack.invoke('count', await stack.planBatches([QUARTER_DAY, DAY], request));
    return { stack, quarter: calls[0] as Call, whole: calls[1] as Call };
  }

  async function askTable(): Promise<Sample> {
    const stack = new Stack(servers);
    const request = { source: ['s3://kept/articles/'], field: 'themes', force: true } satisfies RunRequest;
    const events = [];
    for (const run of [1, 2]) {
      await stack.plan(DAY, DAY, request);
      events.push({ run, batch: 0 });
    }
    servers.s3.requests.length = 0;
    const [cold, warm] = (await stack.invoke('count', events)).calls as [Call, Call];
    // A batch of a quick plan holds about two days, and only the first pays for cold code.
    const call = { ...warm, cpuSeconds: (cold.cpuSeconds + warm.cpuSeconds) / 2 };
    sizes.read = servers.s3.requests.reduce((sum, { headers }) => sum + rangeBytes(headers.range), 0) / 2;
    await stack.call('reduce', { group: 0 });
    await stack.call('publish');
    const published = JSON.parse(String(await stack.store.objects.get(RESULTS_KEY)));
    checkAnswer('a question from the table', published, [{ data: DAY, result: csv.questions.themes }]);
    return call;
  }

  const play = async () => {
    const [plain, kept, asked] = [
      await countDays({}),
      await countDays({ keepArticles: true }),
      await countDays({ field: 'themes' }),
    ];
    const withCounts = await plain.stack.call('reduce', { group: 0 });
    const placing = await kept.stack.call('reduce', { group: 0 });
    const file = kept.stack.bucket.get(TABLE_FILE) as Uint8Array;
    table.put(TABLE_FILE, file);
    sizes.table = file.length;
    return {
      plain: plain.whole,
      kept: kept.whole,
      keptQuarter: kept.quarter,
      asked: asked.whole,
      withCounts,
      placing,
      fromTable: await askTable(),
    };
  };
  const found = await interleave(rounds, () => withYardsticks(play));

  const { plain, kept, keptQuarter, asked, withCounts, placing, fromTable } = found;
  const addedPerGb = (more: Sample, less: Sample, bytes = csv.bytes): number =>
    onLambda(found, Math.max(0, more.cpuSeconds - less.cpuSeconds)) / (bytes / 1e9);
  const mostMb = new Stack(servers).memoryMb.count - LAMBDA_OVERHEAD_MB;
  return {
    figures: [
      {
        measure: "The article table's size against the text",
        value: sizes.table / csv.bytes,
        unit: 'share',
        atMost: 0.03,
      },
      {
        measure: 'CPU time that keeping articles adds to `count`',
        value: kept.cpuSeconds / plain.cpuSeconds - 1,
        unit: 'share',
        atMost: 0.75,
      },
      { measure: "`count`'s peak while keeping a quarter of a day", value: keptQuarter.peakMb, unit: 'mb' },
      { measure: "`count`'s peak after keeping a whole day too", value: kept.peakMb, unit: 'mb', atMost: mostMb },
      { measure: "`count`'s peak with `--field themes`", value: asked.peakMb, unit: 'mb', atMost: mostMb },
    ],
    samples: {
      '`count`, a day, beside keeping': plain,
      '`count`, a day, keeping articles': kept,
      '`count`, a day of `--field themes`': asked,
      "`count`, the same from the table, the mean of a process's first two calls": fromTable,
    },
    calibration: {
      question: { cpuSecondsPerGb: addedPerGb(asked, plain) },
      articles: {
        tableShare: sizes.table / csv.bytes,
        readShare: sizes.read / sizes.table,
        peakMb: kept.peakMb,
        keepCpuSecondsPerGb: addedPerGb(kept, plain),
        placeCpuSecondsPerGb: addedPerGb(placing, withCounts, 1.25 * csv.bytes),
        readCpuSecondsPerGb: onLambda(found, fromTable.cpuSeconds, sizes.read) / (csv.bytes / 1e9),
      },
    },
  };
}

function rangeBytes(range: string | undefined): number {
  const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(range ?? '') ?? [];
  return last === undefined ? 0 : Number(last) - Number(first) + 1;
}

/** `top` on ten kept days, against DuckDB on the same files and against `top` on the segments. */
export async function table({ day: { csv }, rounds, scratch }: Setting): Promise<Findings> {
  const store = join(scratch, 'kept');
  await timedCli(['run', await linkedDays(csv, join(scratch, 'to-keep'), COPIES), '--store', store, '--keep-articles']);
  const folder = join(store, 'articles');
  const label = (who: string, args: string[]): string => `${who}, \`${args.join(' ')}\``;
  const samples = await interleave(rounds, async () => {
    const round: Record<string, Sample> = {};
    for (const { job, args } of QUESTIONS) {
      const right = csv.questions[job].map(({ topic, count }) => ({ topic, count: count * COPIES }));
      const [ours, oneDay] = [await topOf(folder, args), await topOf(csv.folder, args)];
      checkAnswer('top on the table', [ours.days[0]?.result, oneDay.days[0]?.result], [right, csv.questions[job]]);
      round[label('`top` on ten kept days', args)] = ours;
      round[label("`top` on one day's segments", args)] = oneDay;
      round[label('DuckDB on ten kept days', args)] = await peer('DuckDB', folder, job, right, 'table');
    }
    return round;
  });
  const figures = QUESTIONS.flatMap(({ args }): Figure[] => {
    const cpuOf = (who: string): number => (samples[label(who, args)] as Sample).cpuSeconds;
    const ours = cpuOf('`top` on ten kept days');
    return [
      {
        measure: label("DuckDB's CPU time on the table against `top`'s", args),
        value: cpuOf('DuckDB on ten kept days') / ours,
        unit: 'times',
        atLeast: 1,
      },
      {
        measure: label("A day's CPU time from segments against from the table", args),
        value: (cpuOf("`top` on one day's segments") * COPIES) / ours,
        unit: 'times',
      },
    ];
  });
  return { figures, samples };
}
