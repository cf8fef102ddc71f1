import { setTimeout as sleep } from 'node:timers/promises';
import { type Job, type Outcome, Sandbox } from './sandbox.ts';

export interface Invocation {
  /** The last part of the function's name: plan, count, reduce or publish. */
  step: string;
  event: Job['event'];
  /** `ok`, or the error's name. Undefined while it runs. */
  result?: string;
  cold?: boolean;
  peakMb?: number;
  logs: string[];
  /** Ends its process, as a crash would. */
  kill(): void;
}

/** May delay an invocation by waiting, and may give it less time or memory than its function has. */
export type BeforeInvoke = (
  invocation: Invocation,
) => Promise<Partial<Pick<Job, 'timeoutSeconds' | 'memoryMb'>> | undefined> | undefined;

/** Runs deployed functions in warm processes, within an account's concurrency quota. */
export class LambdaHost {
  quota = 1000;
  /** Invocations beyond this many wait their turn, which spares the machine a process for each. */
  mostProcesses = Infinity;
  beforeInvoke: BeforeInvoke | undefined;
  /** How far the functions' clock is ahead of the real one. */
  clockShiftMs = 0;
  /** More variables for the processes that start from here on. */
  moreEnv: Record<string, string> = {};
  /** Throttled ones too, with the result TooManyRequestsException. */
  readonly invocations: Invocation[] = [];
  readonly #node: string;
  readonly #env: Record<string, string>;
  readonly #idle = new Map<string, { sandbox: Sandbox; accessKey: string }[]>();
  /** Each sandbox signs with an access key of its own, so that a request shows which invocation sent it. */
  readonly #byAccessKey = new Map<string, Invocation>();
  readonly #sandboxes: Sandbox[] = [];
  #running = 0;
  #busy = 0;

  /** A function's own variables come on top of `env`. */
  constructor(node: string, env: Record<string, string>) {
    this.#node = node;
    this.#env = env;
  }

  callerOf(accessKey: string): Invocation | undefined {
    return this.#byAccessKey.get(accessKey);
  }

  async invoke(job: Job): Promise<Outcome> {
    const step = job.name.split('-').at(-1) ?? '';
    const invocation: Invocation = { step, event: job.event, logs: [], kill: () => {} };
    this.invocations.push(invocation);
    if (this.#running >= this.quota) {
      invocation.result = 'TooManyRequestsException';
      return { throttled: true };
    }
    this.#running++;
    try {
      const changes = await this.beforeInvoke?.(invocation);
      while (this.#busy >= this.mostProcesses) await sleep(50);
      this.#busy++;
      const outcome = await this.#run({ ...job, clockShiftMs: this.clockShiftMs, ...changes }, invocation).finally(
        () => this.#busy--,
      );
      invocation.result = outcome.failed ? (outcome.payload as { errorType: string }).errorType : 'ok';
      return outcome;
    } finally {
      this.#running--;
    }
  }

  async #run(job: Job, invocation: Invocation): Promise<Outcome> {
    const kind = JSON.stringify([job.name, job.folder, job.env, job.memoryMb]);
    const idle = this.#idle.get(kind)?.filter(({ sandbox }) => sandbox.alive) ?? [];
    this.#idle.set(kind, idle);
    invocation.cold = idle.length === 0;
    const place = idle.pop() ?? this.#start(job);
    const { sandbox, accessKey } = place;
    this.#byAccessKey.set(accessKey, invocation);
    sandbox.onLog = (line) => invocation.logs.push(line);
    invocation.kill = () => sandbox.kill();
    const outcome = await sandbox.invoke(job);
    invocation.peakMb = sandbox.peakMb;
    this.#idle.get(kind)?.push(place);
    return outcome;
  }

  #start(job: Job): { sandbox: Sandbox; accessKey: string } {
    const accessKey = `SANDBOX${this.#sandboxes.length}`;
    const env = { ...this.#env, ...this.moreEnv, ...job.env, AWS_ACCESS_KEY_ID: accessKey };
    const sandbox = new Sandbox(this.#node, job, env);
    this.#sandboxes.push(sandbox);
    return { sandbox, accessKey };
  }

  /** Ends every process. The next invocations start cold. */
  killAll(): void {
    for (const sandbox of this.#sandboxes) sandbox.kill();
  }
}
