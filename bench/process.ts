import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { loopbackEnv } from '../scripts/loopback.ts';
import type { Sample } from './rounds.ts';
import { program } from './tools.ts';

export type Env = Record<string, string>;

/**
 * Runs a program under GNU time, which measures all of its threads and children. A process that Node starts itself
 * would report this one's peak memory as its own.
 */
export async function timed(command: string[], env: Env = {}, stdin = ''): Promise<Sample & { stdout: string }> {
  const { PATH, TMPDIR } = process.env;
  // Nothing else is inherited, so that no profile, proxy or NODE_OPTIONS of the user's takes part.
  const child = spawn(program('time'), ['--format', '\n%U %S %e %M', ...command], {
    env: { PATH, TMPDIR, ...loopbackEnv(), ...env },
  });
  // A program that fails before it reads says why in its own words.
  child.stdin.on('error', () => {}).end(stdin);
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  if (status !== 0) throw new Error(`${command.slice(0, 8).join(' ')} failed:\n${stderr.slice(-4000)}`);
  const [user = 0, system = 0, seconds = 0, peakKib = 0] = lastLine(stderr).split(' ').map(Number);
  return { cpuSeconds: user + system, seconds, peakMb: peakKib / 1024, stdout };
}

export const lastLine = (output: string): string => output.trimEnd().split('\n').at(-1) ?? '';

export interface Launch {
  env?: Env;
  /** Of the checkout whose build runs. */
  root?: string;
  /** The Node that runs the benchmark, unless it is given. */
  node?: string;
}

/** The built command line. */
export function timedCli(
  args: string[],
  { env, root = '.', node = process.execPath }: Launch = {},
): ReturnType<typeof timed> {
  return timed([node, join(root, 'dist', 'cli.js'), ...args], env);
}
