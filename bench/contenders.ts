// Whole processes that rank a folder of segments.
import { open, readdir, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { CountingRule, Ranked } from '../shared/model/rules.ts';
import type { Input } from './day/cache.ts';
import { DAY, leaders } from './day/generate.ts';
import { type Env, lastLine, timed, timedCli } from './process.ts';
import { checkAnswer, type Sample } from './rounds.ts';
import { duckdbFolder, program } from './tools.ts';

interface TopOptions {
  rule?: CountingRule;
  workers?: number;
  /** How many times the folder holds the input's rows. */
  copies?: number;
  /** Of the checkout whose build runs. */
  root?: string;
}

const scrap = Buffer.allocUnsafe(1 << 20);

/** Reads each file once. Some machines drop idle files from the page cache, and whoever came next would pay for it. */
async function cacheFiles(folder: string): Promise<void> {
  const seen = new Set<number>();
  for (const name of await readdir(folder, { recursive: true })) {
    const stats = await stat(join(folder, name));
    if (!stats.isFile() || seen.has(stats.ino)) continue;
    seen.add(stats.ino);
    const file = await open(join(folder, name));
    while ((await file.read(scrap)).bytesRead > 0);
    await file.close();
  }
}

/** `top` on one thread, unless `args` say otherwise. */
export async function topOf(
  input: string,
  args: string[],
  root?: string,
): Promise<Sample & { days: { data: string; result: Ranked[] }[] }> {
  await cacheFiles(input);
  const run = await timedCli(['top', input, '--workers', '1', ...args], {}, root);
  return { ...run, days: JSON.parse(run.stdout) };
}

/** The plain job, with its answer checked. */
export async function top(
  { folder, answer }: Input,
  { rule = 'articles', workers = 1, copies = 1, root }: TopOptions = {},
): Promise<Sample> {
  const run = await topOf(folder, ['--count', rule, '--workers', `${workers}`], root);
  const result = answer[rule].map(({ topic, count }) => ({ topic, count: count * copies }));
  checkAnswer(`top ${folder}`, run.days, [{ data: DAY, result }]);
  return run;
}

const SPARK_SETTINGS = [
  'spark.driver.bindAddress=127.0.0.1',
  'spark.driver.host=127.0.0.1',
  'spark.ui.enabled=false',
  'spark.sql.shuffle.partitions=1',
  `spark.sql.warehouse.dir=${join('.cache', 'bench', 'spark-warehouse')}`,
];

type Form = 'segments' | 'table';
const script = (name: string): string => join('bench', 'peers', name);

/** Only DuckDB is given the article table. */
const LAUNCHERS = {
  DuckDB: (form) => [[process.execPath, script('duckdb.mjs'), duckdbFolder(), form], {}],
  Polars: () => [[program('python'), script('polars_top.py')], { POLARS_MAX_THREADS: '1' }],
  Spark() {
    const python = program('python', 'spark');
    const settings = SPARK_SETTINGS.flatMap((setting) => ['--conf', setting]);
    const env = {
      PATH: `${dirname(python)}:${process.env.PATH}`,
      JAVA_HOME: join(dirname(python), '..', 'lib', 'jvm'),
      SPARK_LOCAL_IP: '127.0.0.1',
      SPARK_LOCAL_HOSTNAME: 'localhost',
      PYSPARK_PYTHON: python,
    };
    const options = ['--master', 'local[1]', '--driver-memory', '2g', ...settings];
    return [[program('spark-submit', 'spark'), ...options, script('spark_top.py')], env];
  },
} satisfies Record<string, (form: Form) => [string[], Env]>;

export type Peer = keyof typeof LAUNCHERS;

export async function peer(
  name: Peer,
  folder: string,
  job: string,
  right: Ranked[],
  form: Form = 'segments',
): Promise<Sample & { version: string }> {
  const [launcher, env] = LAUNCHERS[name](form);
  await cacheFiles(folder);
  const run = await timed([...launcher, folder, job], env);
  const { version, days }: { version: string; days: Record<string, Ranked[]> } = JSON.parse(lastLine(run.stdout));
  // A peer is spared the ordering of its ten names, and may choose any of those that tie for the last place.
  const settled = (ranked: Ranked[]): Partial<Ranked>[] =>
    leaders(new Map(ranked.map(({ topic, count }) => [topic, count]))).map((place) =>
      place.count === right.at(-1)?.count ? { count: place.count } : place,
    );
  const given = Object.entries(days).map(([day, ranked]) => [day, settled(ranked)]);
  checkAnswer(name, given, [[DAY.replaceAll('-', ''), settled(right)]]);
  return { ...run, version };
}
