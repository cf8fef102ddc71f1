// `npm run bench`. docs/performance.md gives the method.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { availableParallelism, cpus, loadavg } from 'node:os';
import { join } from 'node:path';
import { Argument, Command, InvalidArgumentError } from 'commander';
import { buildFunctions } from '../scripts/build/functions.ts';
import { loopbackEnv } from '../scripts/loopback.ts';
import { dayOf } from '../shared/base/days.ts';
import { messageOf } from '../shared/base/errors.ts';
import { durationText, plural, sizeText, withCommas } from '../shared/base/text.ts';
import { COUNTING_RULES } from '../shared/model/rules.ts';
import { checkOut } from './checkout.ts';
import { CACHE, generatedDay } from './day/cache.ts';
import { type Findings, findingsText, type Setting } from './findings.ts';
import { type Servers, startServers } from './lambda/servers.ts';
import { archive, capped } from './parts/archive.ts';
import { keeping, table } from './parts/articles.ts';
import { count, reader, steady } from './parts/count.ts';
import { laptop } from './parts/laptop.ts';
import { beside } from './parts/peers.ts';
import { questions } from './parts/questions.ts';
import { merge, year } from './parts/year.ts';
import { type Circumstances, calibrationText, record } from './record.ts';
import { program } from './tools.ts';

type Part = (setting: Setting) => Promise<Findings>;

function withServers(part: (setting: Setting, servers: Servers) => Promise<Findings>): Part {
  return async (setting) => {
    await buildFunctions(['plan', 'count', 'reduce', 'publish']);
    const servers = await startServers();
    return part(setting, servers).finally(servers.close);
  };
}

/** A slow part plays no more than `most` rounds, so that a whole run stays near ten minutes. */
const capRounds =
  (most: number, part: Part): Part =>
  (setting) =>
    part({ ...setting, rounds: Math.min(setting.rounds, most) });

const USUAL: Record<string, Part> = {
  peers: (setting) => beside(['DuckDB', 'Polars'], COUNTING_RULES, setting),
  questions,
  laptop,
  count: withServers(count),
  steady: capRounds(1, withServers(steady)),
  keeping: capRounds(2, withServers(keeping)),
  table: capRounds(2, table),
  archive: capRounds(1, withServers(archive)),
  year: capRounds(1, year),
  merge: capRounds(1, merge),
};
const USUAL_PARTS = Object.keys(USUAL);
const PARTS: Record<string, Part> = {
  ...USUAL,
  top: (setting) => beside([], ['articles'], setting),
  spark: (setting) => beside(['Spark'], ['articles'], setting),
  reader: withServers(reader),
  capped: capRounds(2, withServers(capped)),
};

function parseRounds(text: string): number {
  if (!/^[1-9]\d?$/.test(text)) throw new InvalidArgumentError('It must be a whole number from 1 to 99.');
  return Number(text);
}

interface Options {
  rounds: number;
  against?: string;
  write?: boolean;
}

async function bench(named: string[], { rounds, write, against: ref }: Options): Promise<void> {
  const parts = Object.keys(PARTS).filter((name) => named.includes(name) || named.includes('all'));
  const lacking = USUAL_PARTS.filter((name) => !parts.includes(name));
  if (write && lacking.length > 0)
    throw new Error(`--write keeps one whole run, so it also needs ${lacking.join(', ')}`);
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
    `Measured on ${measuredOn}, in up to ${plural(rounds, 'round')}, on ${plural(machine.cores, 'core')} of ${machine.cpu} (${machine.platform}, load ${load} at the start).`,
    `The command line ran on Node ${process.version}, and the handlers on Node ${machine.node}.`,
    `The generated day is ${sizeText(day.csv.bytes)}, with ${withCommas(day.csv.answer.names)} distinct names.`,
  ].join('\n');
  console.log(heading);
  const all: Findings[] = [];
  const failed: string[] = [];
  for (const name of parts) {
    const began = Date.now();
    console.log(`\n# ${name}\n`);
    // A part that fails must not lose the minutes that the others have taken.
    const findings = await (PARTS[name] as Part)({ day, rounds, against, scratch }).catch((error: unknown) => {
      console.error(messageOf(error));
      failed.push(name);
    });
    if (!findings) continue;
    console.log(`${findingsText([findings])}\n\nThat took ${durationText((Date.now() - began) / 1000)}.`);
    all.push(findings);
  }
  await writeFile(join(CACHE, 'last-run.json'), JSON.stringify({ heading, circumstances, findings: all }));
  if (failed.length > 0) throw new Error(`These parts failed: ${failed.join(', ')}`);
  if (write)
    await record(calibrationText(circumstances, all), `${heading}\n\n${findingsText(all, { targets: false })}`);
}

await new Command('npm run bench --')
  .description('Measures speed and memory on generated data, and checks every answer.')
  .addArgument(
    new Argument('[parts...]', 'what to measure')
      .choices([...Object.keys(PARTS), 'all'])
      .default(USUAL_PARTS, 'all but top, spark, reader and capped'),
  )
  .option('--rounds <n>', 'how many times to measure each figure', parseRounds, 3)
  .option('--against <commit>', 'also run that commit in each round of top, peers, count and merge')
  .option('--write', 'keep the figures in docs/performance.md and shared/cost/calibration.json')
  .action(bench)
  .parseAsync()
  .catch((error: unknown) => {
    console.error(`\n${messageOf(error)}`);
    process.exitCode = 1;
  });
