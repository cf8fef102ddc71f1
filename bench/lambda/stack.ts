import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { S3Client } from '@aws-sdk/client-s3';
import { functionFolder } from '../../scripts/build/functions.ts';
import { lambdaNodeFlags } from '../../scripts/emulator/sandbox.ts';
import type { Day } from '../../shared/base/days.ts';
import { memorySizes } from '../../shared/model/deployment.ts';
import type { StepName } from '../../shared/model/records.ts';
import type { RunRequest } from '../../shared/model/request.ts';
import { readBatch } from '../../shared/planning/manifest.ts';
import { s3Objects } from '../../shared/store/aws/objects.ts';
import { dynamoTable } from '../../shared/store/aws/table.ts';
import { createStore, requireSettings, type Store } from '../../shared/store/store.ts';
import { setQuestionAside } from '../../shared/store/stored-question.ts';
import type { Bucket } from '../../test/support/s3-server.ts';
import { type Env, lastLine, timed } from '../process.ts';
import type { Sample } from '../rounds.ts';
import { program } from '../tools.ts';
import type { Servers } from './servers.ts';

/** What a new account may allow a function. */
export const SMALL_ACCOUNT_MB = 512;

/** A call's `peakMb` is the process's peak up to the call's end. */
export type Call = Sample & { result: unknown };

/** A store of its own on the servers, and the bundled handlers that work on it. */
export class Stack {
  readonly bucket: Bucket;
  readonly store: Store;
  /** The time that the handlers' clocks start from, if not the real one. */
  now?: Date;
  private readonly name = randomUUID();

  /** `root` is the checkout whose handlers run. */
  constructor(
    private readonly servers: Servers,
    private readonly root = '.',
    readonly memoryMb = memorySizes(),
  ) {
    const client = {
      region: 'us-east-1',
      credentials: { accessKeyId: 'testing', secretAccessKey: 'testing' },
      requestHandler: { httpsAgent: { ca: servers.ca, keepAlive: true } },
    };
    const s3 = new S3Client({
      ...client,
      endpoint: servers.s3.origin,
      forcePathStyle: true,
      expectContinueHeader: false,
    });
    const dynamo = new DynamoDBClient({ ...client, endpoint: servers.dynamo.origin });
    this.bucket = servers.s3.bucket(this.name);
    this.store = createStore(s3Objects(s3, this.name), dynamoTable(dynamo, this.name));
  }

  /** Gives the events in turn to one new process of a function, on Node 24 with the heap that Lambda would set. */
  async invoke(step: StepName, events: object[], env: Env = {}): Promise<{ startup: Sample; calls: Call[] }> {
    const memoryMb = this.memoryMb[step];
    const node = [program('node'), ...lambdaNodeFlags(memoryMb)];
    const handler = pathToFileURL(join(this.root, functionFolder(step), 'index.js')).href;
    const { stdout } = await timed([...node, join('bench', 'lambda', 'runtime.mjs'), handler, JSON.stringify(events)], {
      ...this.servers.env,
      RESULTS_BUCKET: this.name,
      LEDGER_TABLE: this.name,
      COUNT_MEMORY_MB: `${this.memoryMb.count}`,
      AWS_LAMBDA_FUNCTION_MEMORY_SIZE: `${memoryMb}`,
      ...(this.now && { BENCH_NOW: this.now.toISOString() }),
      ...env,
    });
    return JSON.parse(lastLine(stdout));
  }

  /** A new process's first call. */
  async call(step: StepName, event: object = {}): Promise<Call & { startup: Sample }> {
    const { startup, calls } = await this.invoke(step, [event]);
    return { ...(calls[0] as Call), startup };
  }

  /** Plans a run over the days from `from` to `to`. Later events that name no run mean this one. */
  async plan(from: Day, to: Day, request: RunRequest = {}): ReturnType<Stack['call']> {
    const more = await setQuestionAside(this.store, request);
    return this.call('plan', { request: { source: 'gdelt', from, to, stoplist: 'none', maxCost: 1000, ...more } });
  }

  /** Plans a batch for each day, and gives `count`'s events in the order of the days. */
  async planBatches(days: Day[], request: RunRequest = {}): Promise<object[]> {
    const sorted = days.toSorted();
    await this.plan(sorted[0] as Day, sorted.at(-1) as Day, { batchSeconds: 1, force: true, ...request });
    const { lastRun: run } = await requireSettings(this.store);
    const events = new Map<Day | undefined, object>();
    for (let batch = 0; days.some((day) => !events.has(day)); batch++) {
      const { units } = await readBatch(this.store, run, batch);
      events.set(units[0]?.feedDay?.day, { run, batch });
    }
    return days.map((day) => events.get(day) as object);
  }
}
