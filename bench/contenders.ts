// Whole processes that answer a question from a folder: ours, and its peers.
import { open, readdir, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Input } from './day/cache.ts';
import { DAY } from './day/generate.ts';
import { type Env, type Launch, lastLine, timed, timedCli } from './process.ts';
import type { Answers } from './questions/answers.ts';
import { checkAnswer, type Sample } from './rounds.ts';
import { duckdbFolder, program } from './tools.ts';

interface TopOptions {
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

/** Our command line. The second of `args` is the folder that it reads. */
export async function ask(args: string[], launch?: Launch): ReturnType<typeof timedCli> {
  await cacheFiles(args[1] as string);
  return timedCli(args, launch);
}

/** The plain job, checked against what the generator counted. */
export async function top(
  { folder, answer }: Input,
  { workers = 1, copies = 1, root }: TopOptions = {},
): Promise<Sample> {
  const run = await ask(['top', folder, '--stoplist', 'none', '--workers', `${workers}`, '--format', 'json'], { root });
  const result = answer.articles.map(({ topic, count }) => ({ topic, count: count * copies }));
  checkAnswer(`top ${folder}`, JSON.parse(run.stdout), [{ data: DAY, result }]);
  return run;
}

const SPARK_SETTINGS = [
  'spark.driver.bindAddress=127.0.0.1',
  'spark.driver.host=127.0.0.1',
  'spark.ui.enabled=false',
  'spark.sql.shuffle.partitions=1',
  `spark.sql.warehouse.dir=${join('.cache', 'bench', 'spark-warehouse')}`,
];

const script = (name: string): string => join('bench', 'peers', name);

const LAUNCHERS = {
  DuckDB: () => [[process.execPath, script('duckdb.mjs'), duckdbFolder()], {}],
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
} satisfies Record<string, () => [string[], Env]>;

export type Peer = keyof typeof LAUNCHERS;

/** Each peer that has run, with its version. */
export const PEERS_SEEN = new Set<string>();

/** DuckDB's `job` is SQL. The others rank names, and theirs is the counting rule. */
export async function peer(name: Peer, folder: string, job: string): Promise<Sample & { days: Answers }> {
  const [launcher, env] = LAUNCHERS[name]();
  await cacheFiles(folder);
  const { stdout, ...sample } = await (name === 'DuckDB'
    ? timed(launcher, env, job)
    : timed([...launcher, folder, job], env));
  const { version, days } = JSON.parse(lastLine(stdout));
  PEERS_SEEN.add(`${name} ${version}`);
  return { ...sample, days };
}
