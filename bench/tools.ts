import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { condaPrograms } from '../scripts/conda.ts';

const SETS = {
  tools: 'nodejs=24 time python=3.12 polars=1.44',
  node20: 'nodejs=20',
  spark: 'python=3.12 pyspark=4.1 openjdk=21',
};
/** DuckDB's own package for Node, which has a newer release than conda-forge does. */
const DUCKDB = { name: '@duckdb/node-api', version: '2.0.0-r.1' };

/** The path of a program from conda-forge. Its set is installed under `.cache/` on first use. */
export function program(name: string, set: keyof typeof SETS = 'tools'): string {
  return join(condaPrograms(`bench-${set}`, SETS[set]), name);
}

/** The folder that DuckDB is installed in, on first use. It is too large to be one of the project's dependencies. */
export function duckdbFolder(): string {
  const { name, version } = DUCKDB;
  const folder = resolve('.cache', `bench-duckdb-${version}`);
  if (!existsSync(join(folder, 'node_modules', name))) {
    execFileSync('npm', ['install', '--silent', '--prefix', folder, `${name}@${version}`], { stdio: 'inherit' });
  }
  return folder;
}
