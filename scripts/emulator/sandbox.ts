import { type ChildProcess, fork, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { LAMBDA_OVERHEAD_MB } from '../../shared/model/deployment.ts';

const MEMORY_POLL_MS = 20;

/** A call of a deployed function, as moto hands it over. */
export interface Job {
  name: string;
  folder: string;
  handler: string;
  timeoutSeconds: number;
  memoryMb: number;
  env: Record<string, string>;
  event: Record<string, unknown>;
  /** Puts the function's clock this far ahead of the real one. */
  clockShiftMs?: number;
}

export interface Outcome {
  payload?: unknown;
  failed?: boolean;
  throttled?: boolean;
}

/** The flags that Lambda's own bootstrap gives Node. */
export function lambdaNodeFlags(memoryMb: number): string[] {
  const young = Math.floor(memoryMb / 10);
  return ['--expose-gc', `--max-semi-space-size=${young >> 1}`, `--max-old-space-size=${memoryMb - young}`];
}

/** One warm process of one function. Like Lambda's, it is killed when it passes its memory size or its timeout. */
export class Sandbox {
  /** The most memory that it has held, in MB, as Lambda counts it. */
  peakMb = 0;
  onLog: (line: string) => void = () => {};
  readonly #child: ChildProcess;
  #killedFor: string | undefined;

  constructor(node: string, { folder, name, memoryMb }: Job, env: Record<string, string>) {
    this.#child = fork(fileURLToPath(new URL('runtime.mjs', import.meta.url)), {
      execPath: node,
      execArgv: lambdaNodeFlags(memoryMb),
      cwd: folder,
      env: { ...env, AWS_LAMBDA_FUNCTION_NAME: name, AWS_LAMBDA_FUNCTION_MEMORY_SIZE: `${memoryMb}` },
      silent: true,
    });
    for (const input of [this.#child.stdout, this.#child.stderr]) {
      if (input) createInterface({ input }).on('line', (line) => this.onLog(line));
    }
    // A message to a process that has just died fails, and its exit answers for it.
    this.#child.on('error', () => {});
  }

  get alive(): boolean {
    return this.#killedFor === undefined && this.#child.connected;
  }

  /** `errorType` is what Lambda then tells the caller. */
  kill(errorType = 'Runtime.ExitError'): void {
    this.#killedFor ??= errorType;
    this.#child.kill('SIGKILL');
  }

  async invoke({ handler, event, timeoutSeconds, memoryMb, clockShiftMs }: Job): Promise<Outcome> {
    const checkMemory = (): void => {
      this.peakMb = Math.max(this.peakMb, residentMb(this.#child.pid) + LAMBDA_OVERHEAD_MB);
      if (this.peakMb > memoryMb) this.kill('Runtime.OutOfMemory');
    };
    const watch = setInterval(checkMemory, MEMORY_POLL_MS);
    const timer = setTimeout(() => this.kill('Sandbox.Timedout'), timeoutSeconds * 1000);
    const answer = await new Promise<Outcome | undefined>((resolve) => {
      this.#child.once('message', resolve).once('exit', () => resolve(undefined));
      this.#child.send({ handler, event, clockShiftMs, deadline: Date.now() + timeoutSeconds * 1000 });
    });
    this.#child.removeAllListeners('message').removeAllListeners('exit');
    clearInterval(watch);
    clearTimeout(timer);
    checkMemory();
    if (answer && this.alive) return answer;
    const errorType = this.#killedFor ?? 'Runtime.ExitError';
    return { failed: true, payload: { errorType, errorMessage: 'Runtime exited with error: signal: killed' } };
  }
}

/** Linux keeps the high-water mark, so no peak slips between two looks. Elsewhere this is the size right now. */
function residentMb(pid: number | undefined): number {
  try {
    const kilobytes =
      process.platform === 'linux'
        ? /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]
        : spawnSync('ps', ['-o', 'rss=', '-p', `${pid}`], { encoding: 'utf8' }).stdout;
    return Number(kilobytes ?? 0) / 1024;
  } catch {
    return 0;
  }
}
