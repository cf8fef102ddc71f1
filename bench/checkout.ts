// The commit that `--against` sets beside the working tree.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { CACHE } from './day/cache.ts';
import type { Figure } from './findings.ts';
import type { Sample } from './rounds.ts';

export interface Checkout {
  commit: string;
  /** It holds `dist/` and `.build/`, as the project's own root does. */
  root: string;
}

/** Two runs of the same code differ by about this much. */
const NOISE = 1.03;
const BUILD_FUNCTIONS = `import('./scripts/build/functions.ts').then((it) => it.buildFunctions(['plan', 'count']))`;

/** Builds a commit with its own build scripts and the packages installed here. The build is kept for the next run. */
export function checkOut(ref: string): Checkout {
  const commit = execFileSync('git', ['rev-parse', '--short', `${ref}^{commit}`], { encoding: 'utf8' }).trim();
  const root = resolve(CACHE, `commit-${commit}`);
  const receipt = join(root, 'built');
  if (existsSync(receipt)) return { commit, root };
  console.error(`Building ${commit} in ${root}`);
  rmSync(root, { recursive: true, force: true });
  mkdirSync(root, { recursive: true });
  execFileSync('tar', ['-x', '-C', root], { input: execFileSync('git', ['archive', commit], { maxBuffer: 1e9 }) });
  symlinkSync(resolve('node_modules'), join(root, 'node_modules'));
  for (const args of [[join('scripts', 'build.ts')], ['--eval', BUILD_FUNCTIONS]]) {
    execFileSync(resolve('node_modules', '.bin', 'tsx'), args, { cwd: root, stdio: 'inherit' });
  }
  writeFileSync(receipt, '');
  return { commit, root };
}

/** Runs the working tree and the other commit, if there is one. They take turns at going first. */
export async function sideBySide<Result>(
  other: Checkout | undefined,
  round: number,
  run: (root: string) => Promise<Result>,
): Promise<[ours: Result, theirs?: Result]> {
  if (!other) return [await run('.')];
  if (round % 2 === 0) return [await run('.'), await run(other.root)];
  const theirs = await run(other.root);
  return [await run('.'), theirs];
}

export function noSlower(what: string, { commit }: Checkout, ours: Sample, theirs: Sample): Figure {
  const value = ours.cpuSeconds / theirs.cpuSeconds;
  return { measure: `${what}: CPU time against ${commit}'s`, value, unit: 'times', atMost: NOISE };
}
