// What keeping the articles adds to the bundled handlers, and what a question costs them from segments and from the table.
import { addDays } from '../../shared/base/days.ts';
import type { RunRequest } from '../../shared/model/request.ts';
import { DAY } from '../day/generate.ts';
import type { Findings, Setting } from '../findings.ts';
import { checkPublished } from '../lambda/check.ts';
import { readSegments, type Servers } from '../lambda/servers.ts';
import { type Call, Stack } from '../lambda/stack.ts';
import { onLambda, withYardsticks } from '../lambda/yardsticks.ts';
import { rightLines } from '../questions/answers.ts';
import { QUESTIONS, type Question, requestOf } from '../questions/questions.ts';
import { interleave, type Sample } from '../rounds.ts';

/** It also warms the process up. Its rows keep their own DATE. */
const QUARTER_DAY = addDays(DAY, -1);
const TABLE_FILE = `articles/day=${DAY}/${DAY}.english.parquet`;

export async function keeping({ day: { csv }, rounds }: Setting, servers: Servers): Promise<Findings> {
  const segments = await readSegments(csv);
  servers.putDay(QUARTER_DAY, segments.slice(0, segments.length / 4));
  servers.putDay(DAY, segments);
  const table = servers.s3.bucket('kept', { public: true });
  let tableBytes = 0;
  const bytesRead = new Map<Question, number>();

  async function countDays(request: RunRequest, stack = new Stack(servers)): Promise<Call> {
    return (await stack.invoke('count', await stack.planBatches([QUARTER_DAY, DAY], request))).calls[1] as Call;
  }

  async function askTable(question: Question): Promise<Sample> {
    const stack = new Stack(servers);
    const events = [];
    for (const run of [1, 2]) {
      await stack.plan(DAY, DAY, { ...requestOf(question), source: ['s3://kept/articles/'], force: true });
      events.push({ run, batch: 0 });
    }
    servers.s3.requests.length = 0;
    const [cold, warm] = (await stack.invoke('count', events)).calls as [Call, Call];
    bytesRead.set(question, servers.s3.requests.reduce((sum, { headers }) => sum + rangeBytes(headers.range), 0) / 2);
    await stack.call('reduce', { group: 0 });
    await checkPublished(stack, `${question.title}, from the table,`, await rightLines(csv, question.sql));
    // A batch of a quick plan holds about two days, and only the first pays for cold code.
    return { ...warm, cpuSeconds: (cold.cpuSeconds + warm.cpuSeconds) / 2 };
  }

  const play = async () => {
    const [plainStack, keptStack] = [new Stack(servers), new Stack(servers)];
    const [plain, kept] = [await countDays({}, plainStack), await countDays({ keepArticles: true }, keptStack)];
    const reduce = await plainStack.call('reduce', { group: 0 });
    const placing = await keptStack.call('reduce', { group: 0 });
    const file = keptStack.bucket.get(TABLE_FILE) as Uint8Array;
    table.put(TABLE_FILE, file);
    tableBytes = file.length;
    return {
      plain,
      kept,
      reduce,
      placing,
      publish: await plainStack.call('publish'),
      headlines: await keptStack.call('publish'),
      themes: await countDays(requestOf(QUESTIONS.themes)),
      labels: await countDays({ ...requestOf(QUESTIONS.labels), mean: requestOf(QUESTIONS.gcam).mean }),
      themesFromTable: await askTable(QUESTIONS.themes),
      namesFromTable: await askTable(QUESTIONS.names),
      outletsFromTable: await askTable(QUESTIONS.outlets),
    };
  };
  const found = await interleave(rounds, () => withYardsticks(play));

  const { plain, kept } = found;
  const addedPerGb = (more: Sample, less: Sample, bytes = csv.bytes): number =>
    onLambda(found, Math.max(0, more.cpuSeconds - less.cpuSeconds)) / (bytes / 1e9);
  const shareOf = (name: keyof typeof QUESTIONS): number => (bytesRead.get(QUESTIONS[name]) as number) / tableBytes;
  const secondsPerGb = (name: 'themes' | 'names' | 'outlets'): number =>
    onLambda(found, found[`${name}FromTable`].cpuSeconds, shareOf(name) * tableBytes) / (csv.bytes / 1e9);
  return {
    figures: [
      {
        block: 'rates',
        measure: "The article table's size in zstd, against the text",
        value: tableBytes / csv.bytes,
        unit: 'share',
        atMost: 0.036,
      },
      {
        block: 'rates',
        measure: 'CPU time that keeping articles adds to `count`',
        value: kept.cpuSeconds / plain.cpuSeconds - 1,
        unit: 'share',
        atMost: 0.75,
      },
    ],
    samples: found,
    calibration: {
      question: { cpuSecondsPerGb: Math.max(addedPerGb(found.themes, plain), addedPerGb(found.labels, plain)) },
      articles: {
        tableShare: tableBytes / csv.bytes,
        keepCpuSecondsPerGb: addedPerGb(kept, plain),
        placeCpuSecondsPerGb: addedPerGb(found.placing, found.reduce, 1.25 * csv.bytes),
        headlineCpuSecondsPerGb: addedPerGb(found.headlines, found.publish, 1.25 * csv.bytes),
        readShare: shareOf('themes'),
        readCpuSecondsPerGb: secondsPerGb('themes'),
        namesReadShare: shareOf('names'),
        namesCpuSecondsPerGb: secondsPerGb('names'),
        narrowReadShare: shareOf('outlets'),
        narrowCpuSecondsPerGb: secondsPerGb('outlets'),
      },
    },
  };
}

function rangeBytes(range: string | undefined): number {
  const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(range ?? '') ?? [];
  return last === undefined ? 0 : Number(last) - Number(first) + 1;
}
