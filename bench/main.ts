// `npm run bench`. docs/performance.md gives the method.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { availableParallelism, cpus, loadavg } from 'node:os';
import { join } from 'node:path';
import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import { buildFunctions } from '../scripts/build/functions.ts';
import { loopbackEnv } from '../scripts/loopback.ts';
import { dayOf } from '../shared/base/days.ts';
import { messageOf } from '../shared/base/errors.ts';
import { durationText, plural, sizeText, withCommas } from '../shared/base/text.ts';
import { checkOut } from './checkout.ts';
import { PEERS_SEEN } from './contenders.ts';
import { CACHE, generatedDay } from './day/cache.ts';
import { type Findings, FORMS, type Form, figuresText, type Setting, samplesText } from './findings.ts';
import { type Servers, startServers } from './lambda/servers.ts';
import { archive, capped } from './parts/archive.ts';
import { keeping } from './parts/articles.ts';
import { count, reader, steady } from './parts/count.ts';
import { laptop, spark, zips } from './parts/laptop.ts';
import { limits, namePairs } from './parts/limits.ts';
import { live, liveDay } from './parts/live.ts';
import { measureQuestion } from './parts/question.ts';
import { merge, year } from './parts/year.ts';
import { QUESTIONS } from './questions/questions.ts';
import { type Circumstances, record } from './record.ts';
import { program } from './tools.ts';

type Measure = (setting: Setting) => Promise<Findings>;
/** `seconds` bounds its rounds, so that a whole run takes about half an hour. It plays at least one. */
type Part = [measure: Measure, seconds: number];

function withServers(part: (setting: Setting, servers: Servers) => Promise<Findings>): Measure {
  return async (setting) => {
    await buildFunctions(['plan', 'count', 'reduce', 'publish']);
    const servers = await startServers();
    return part(setting, servers).finally(servers.close);
  };
}

const MOST_ROUNDS = 7;
const LAST_RUN = join('.cache', 'last-bench.json');

/** A question with no target of its own is measured beside another. */
const QUESTION_PARTS: Record<string, Part> = Object.fromEntries(
  Object.entries(QUESTIONS)
    .filter(([, { segments, table, beside }]) => segments ?? table ?? beside)
    .map(([name, question]) => {
      const seconds = question.segments?.Polars || question.table ? 70 : question.segments ? 30 : 20;
      return [name, [(setting: Setting) => measureQuestion(question, setting), seconds]];
    }),
);
/** What the manual and the cost model take their figures from. */
const USUAL: Record<string, Part> = {
  ...QUESTION_PARTS,
  laptop: [laptop, 35],
  zips: [zips, 9],
  count: [withServers(count), 200],
  reader: [withServers(reader), 0],
  keeping: [withServers(keeping), 170],
  limits: [withServers(limits), 0],
  'name-pairs': [withServers(namePairs), 0],
  live: [withServers(live), 0],
  'live-day': [liveDay, 0],
  archive: [withServers(archive), 170],
  capped: [withServers(capped), 0],
  year: [year, 0],
};
const PARTS: Record<string, Part> = {
  ...USUAL,
  spark: [spark, 0],
  steady: [withServers(steady), 0],
  merge: [merge, 0],
};
const GROUPS: Record<string, object> = { questions: QUESTION_PARTS, usual: USUAL, all: PARTS };

function parseRounds(text: string): number {
  if (!/^[1-9]\d?$/.test(text)) throw new InvalidArgumentError('It must be a whole number from 1 to 99.');
  return Number(text);
}

interface Options {
  rounds?: number;
  from: Form[];
  reuse?: boolean;
  against?: string;
  resume?: boolean;
  write?: boolean;
}

/** What the parts of the latest run found, by name. */
interface LastRun {
  found: Record<string, Findings>;
  peers: string[];
}

async function bench(
  named: string[],
  { rounds, from: forms, reuse, against: ref, resume, write }: Options,
): Promise<void> {
  const wanted = named.flatMap((name) => Object.keys(GROUPS[name] ?? { [name]: true }));
  const parts = Object.keys(PARTS).filter((name) => wanted.includes(name));
  const lacking = [...Object.keys(USUAL), ...FORMS].filter((name) => ![...parts, ...forms].includes(name));
  if (write && lacking.length > 0) {
    throw new Error(`--write keeps one whole run, so it also needs ${lacking.join(', ')}`);
  }
  const last: LastRun = resume ? JSON.parse(readFileSync(LAST_RUN, 'utf8')) : { found: {}, peers: [] };
  Object.assign(process.env, loopbackEnv());
  const load = loadavg()[0]?.toFixed(1);
  const circumstances: Circumstances = {
    measuredOn: dayOf(new Date()),
    machine: {
      cpu: cpus()[0]?.model.trim() ?? 'unknown',
      cores: availableParallelism(),
      platform: `${process.platform} ${process.arch}`,
      node: execFileSync(program('node'), ['--version'], { encoding: 'utf8' }).trim(),
    },
  };
  const day = await generatedDay();
  const against = ref === undefined ? undefined : checkOut(ref);
  const scratch = mkdtempSync(join(CACHE, 'scratch-'));
  process.once('exit', () => rmSync(scratch, { recursive: true, force: true }));
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

  const { measuredOn, machine } = circumstances;
  const heading = [
    `Measured on ${measuredOn}, on ${plural(machine.cores, 'core')} of ${machine.cpu} (${machine.platform}, load ${load} at the start).`,
    `The command line ran on Node ${process.version}. The handlers, and questions from zstd, ran on Node ${machine.node}.`,
    `The generated day is ${sizeText(day.csv.bytes)}, with ${withCommas(day.csv.answer.names)} distinct names.`,
  ].join('\n');
  console.log(heading);
  for (const name of parts.filter((part) => !last.found[part])) {
    const [began, [measure, seconds]] = [Date.now(), PARTS[name] as Part];
    const played = rounds ? { most: rounds, seconds: Infinity } : { most: MOST_ROUNDS, seconds };
    console.log(`\n# ${name}\n`);
    // A part that fails must not lose the minutes that the others have taken.
    const findings = await measure({ day, rounds: played, forms, reuse, against, scratch }).catch((error: unknown) =>
      console.error(messageOf(error)),
    );
    if (!findings) continue;
    console.log(`\n${samplesText(findings.samples)}\n\n${figuresText(findings.figures)}`);
    console.log(`\nThat took ${durationText((Date.now() - began) / 1000)}.`);
    last.found[name] = findings;
    last.peers = [...new Set([...last.peers, ...PEERS_SEEN])];
    await writeFile(LAST_RUN, JSON.stringify(last));
  }
  const all = parts.flatMap((name) => last.found[name] ?? []);
  const targets = all.flatMap(({ figures }) => figures).filter(({ atLeast, atMost }) => atLeast ?? atMost);
  if (all.length > 1) console.log(`\n# Every target\n\n${figuresText(targets)}`);
  const failed = parts.filter((name) => !last.found[name]);
  if (failed.length > 0) throw new Error(`These parts failed: ${failed.join(', ')}. --resume runs only them again`);
  if (write) await record(circumstances, `${heading}\nThe peers were ${last.peers.join(', ')}.`, all);
}

await new Command('npm run bench --')
  .description('Measures speed and memory on generated data, and checks every answer.')
  .addArgument(
    new Argument('[parts...]', 'what to measure')
      .choices([...Object.keys(PARTS), ...Object.keys(GROUPS)])
      .default(['usual'], 'usual, which is all but spark, steady and merge'),
  )
  .option(
    '--rounds <n>',
    `how many times to measure each figure (as many as a part has time for, up to ${MOST_ROUNDS})`,
    parseRounds,
  )
  .addOption(new Option('--from <forms...>', 'what to ask the questions of').choices(FORMS).default(FORMS))
  .option('--reuse', 'ask them of the days that an earlier run kept, instead of keeping the days anew')
  .option('--against <commit>', 'also run that commit in each round of the questions, zips, count and merge')
  .option('--resume', 'take over what the latest run found, and measure only the rest')
  .option('--write', 'keep the figures in docs/performance.md and shared/cost/calibration.json')
  .action(bench)
  .parseAsync()
  .catch((error: unknown) => {
    console.error(`\n${messageOf(error)}`);
    process.exitCode = 1;
  });
