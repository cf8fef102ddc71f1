import { randomBytes } from 'node:crypto';
import {
  DescribeExecutionCommand,
  type ExecutionListItem,
  paginateListExecutions,
  SFNClient,
  StartExecutionCommand,
  StopExecutionCommand,
} from '@aws-sdk/client-sfn';
import { stampOf } from '../base/days.ts';
import { UsageError } from '../base/errors.ts';
import { questionName, type RunRequest } from '../model/request.ts';
import { clientConfig } from './clients.ts';
import { explain, explained, nameOf } from './errors.ts';
import type { Stack } from './stack.ts';

/** Step Functions allows a payload 256 KiB, and the first state adds a little to the input. */
const MAX_INPUT_BYTES = 255 * 1024;
const MAX_PAGE = 1000;

export interface Execution {
  name: string;
  status: 'running' | 'succeeded' | 'failed' | 'timed out' | 'stopped';
  /** ISO times. */
  startedAt: string;
  endedAt?: string;
  /** The name of the error that ended it, and its message. Only `describe` gives these. */
  error?: string;
  cause?: string;
  /** The name of the question that it runs. Only `describe` gives this too. */
  question?: string;
  /** Whether it is a live run. Only `describe` gives this. */
  live?: boolean;
}

export interface Executions {
  /** Returns the execution's name. */
  start(request: RunRequest): Promise<string>;
  /** Undefined when there is none of that name, which can be so for a moment after it starts. */
  describe(name: string): Promise<Execution | undefined>;
  /** Newest first. Step Functions remembers 90 days. */
  all(): AsyncGenerator<Execution>;
  /** Each as `describe` gives it. */
  running(): Promise<Execution[]>;
  stop(name: string): Promise<void>;
}

const STATUSES: Record<string, Execution['status']> = {
  SUCCEEDED: 'succeeded',
  FAILED: 'failed',
  TIMED_OUT: 'timed out',
  ABORTED: 'stopped',
};

function summary({ name = '', status = 'RUNNING', startDate, stopDate }: Partial<ExecutionListItem>): Execution {
  const startedAt = startDate?.toISOString() ?? '';
  return { name, status: STATUSES[status] ?? 'running', startedAt, endedAt: stopDate?.toISOString() };
}

/** A function's error comes wrapped in JSON, with its stack trace. Step Functions' own causes are plain text. */
function plainCause(cause: string | undefined): string | undefined {
  try {
    return JSON.parse(cause ?? '').errorMessage ?? cause;
  } catch {
    return cause;
  }
}

/** An execution can be started from the console with any JSON at all. */
function askedIn(input = '{}'): Pick<Execution, 'question' | 'live'> {
  const { question, live } = JSON.parse(input) ?? {};
  return { question: questionName.safeParse(question).data, live: live === true };
}

/** The executions of a stack's state machine. */
export function executionsOf({ machineArn: stateMachineArn, region, name: stackName }: Stack): Executions {
  const client = new SFNClient(clientConfig(region));
  const arnOf = (name: string): string => `${stateMachineArn.replace(':stateMachine:', ':execution:')}:${name}`;

  async function start(request: RunRequest): Promise<string> {
    const input = JSON.stringify(request);
    if (Buffer.byteLength(input) > MAX_INPUT_BYTES) {
      throw new UsageError("an execution's input holds at most 256 KiB: give a long stop list as a deploy parameter");
    }
    // With a name, the SDK's retry of a request whose answer was lost cannot start a second execution.
    const name = `start-${stampOf(new Date())}-${randomBytes(3).toString('hex')}`;
    await explained(`start ${stackName}`, client.send(new StartExecutionCommand({ stateMachineArn, name, input })));
    return name;
  }

  async function describe(name: string): Promise<Execution | undefined> {
    try {
      const found = await client.send(new DescribeExecutionCommand({ executionArn: arnOf(name) }));
      return {
        ...summary(found),
        error: found.error,
        cause: plainCause(found.cause),
        ...askedIn(found.input),
      };
    } catch (error) {
      if (nameOf(error) === 'ExecutionDoesNotExist') return undefined;
      throw explain(error, `read the execution ${name}`);
    }
  }

  async function* all(statusFilter?: 'RUNNING'): AsyncGenerator<Execution> {
    try {
      for await (const page of paginateListExecutions(
        { client, pageSize: MAX_PAGE },
        { stateMachineArn, statusFilter },
      )) {
        yield* (page.executions ?? []).map(summary);
      }
    } catch (error) {
      throw explain(error, `list the executions of ${stackName}`);
    }
  }

  async function running(): Promise<Execution[]> {
    const found: Execution[] = [];
    for await (const listed of all('RUNNING')) found.push((await describe(listed.name)) ?? listed);
    return found;
  }

  async function stop(name: string): Promise<void> {
    const command = new StopExecutionCommand({ executionArn: arnOf(name), cause: 'stopped by `gdelt-topics stop`' });
    await explained(`stop the execution ${name}`, client.send(command));
  }

  return { start, describe, all, running, stop };
}
