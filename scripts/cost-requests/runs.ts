// Runs the real steps over stand-ins for S3, DynamoDB and GDELT on loopback, and counts each step's requests.
import { startDynamoServer } from '../../bench/lambda/dynamo-server.ts';
import { addDays, type Day, stampOf } from '../../shared/base/days.ts';
import { startTally } from '../../shared/base/tally.ts';
import { assume } from '../../shared/cost/assumptions.ts';
import { countUnit } from '../../shared/cost/durations.ts';
import { byStep } from '../../shared/cost/lines.ts';
import { demandsOf } from '../../shared/cost/questions.ts';
import { type Requests, requestsOf, termsOf } from '../../shared/cost/requests.ts';
import { workloadOfDraft } from '../../shared/cost/workload.ts';
import { Counter } from '../../shared/engine/counter.ts';
import { questionOf } from '../../shared/model/question.ts';
import type { RunRecord, StepName } from '../../shared/model/records.ts';
import type { RunRequest } from '../../shared/model/request.ts';
import { SLOT_MS } from '../../shared/model/slots.ts';
import { count } from '../../shared/pipeline/count/count.ts';
import { plan } from '../../shared/pipeline/plan/plan.ts';
import { publish } from '../../shared/pipeline/publish/publish.ts';
import { reduce } from '../../shared/pipeline/reduce.ts';
import { draftPlan } from '../../shared/planning/draft.ts';
import { scopeOf } from '../../shared/planning/scope.ts';
import { createSources } from '../../shared/sources/all-sources.ts';
import { sourceSettings } from '../../shared/sources/interface.ts';
import { awsStore } from '../../shared/store/aws/aws-store.ts';
import { startGdeltServer } from '../../test/support/gdelt-server.ts';
import { startS3Server } from '../../test/support/s3-server.ts';

export const TODAY = '2023-07-02';
export const BUCKET = 's3://segments/';
const MEMORY_MB = 256;
/** The record of a unit with a few segments, as these are. */
const UNIT_BYTES = 500;

export interface CountedRun {
  record: RunRecord;
  /** By step: the requests that the run made, and those of the model's terms that grow with the data. */
  seen: Record<StepName, Requests>;
  growing: Record<StepName, Requests>;
}

export interface Loopback {
  /** Puts a segment in `BUCKET` for each of so many days, the last of which is `last`. */
  putDays(days: number, last: Day): void;
  /** Publishes one of today's segments on GDELT's server, and moves the clock to its time. */
  appear(slot: number): void;
  run(request: RunRequest, store?: string): Promise<CountedRun>;
  close(): Promise<void>;
}

/** Twenty articles of one name, from as many outlets. */
const rowsAt = (stamp: string, name: string): string =>
  Array.from({ length: 20 }, (_, row) => `${row}\t${stamp}\t1\t${row}.example${'\t'.repeat(20)}${name},1\t\t\t\n`).join(
    '',
  );

/** `setEnv` must point this process at the stand-ins. */
export async function startLoopback(setEnv: (variables: Record<string, string>) => void): Promise<Loopback> {
  const servers = await Promise.all([startS3Server(), startDynamoServer({}), startGdeltServer()]);
  const [s3, dynamo, feed] = servers;
  setEnv({ AWS_ENDPOINT_URL_S3: s3.origin, AWS_ENDPOINT_URL_DYNAMODB: dynamo.origin, GDELT_BASE_URL: feed.url });
  const [segments, stores, counter] = [s3.bucket('segments'), new Set<string>(), new Counter()];
  const sources = createSources(sourceSettings(process.env));
  let time = new Date(TODAY);

  async function run(request: RunRequest, name = 'main'): Promise<CountedRun> {
    if (!stores.has(name)) s3.bucket(name);
    stores.add(name);
    const store = awsStore({ bucket: name, table: name });
    const context = { store, sources, counter, now: () => time, memoryMb: MEMORY_MB, announceLive: async () => {} };
    const [settings, stored] = [await store.ledger.settings(), await store.ledger.days()];
    const scope = scopeOf(request, {}, settings, time, sources.identify);
    const keeping = { keepArticles: request.keepArticles || undefined, tableFormat: settings?.tableFormat };
    const draft = await draftPlan(sources, scope, request, await store.ledger.units(), time, { keeping });
    const [a, workload] = [
      assume({ unitItemBytes: UNIT_BYTES }),
      workloadOfDraft(draft, { scope, stored, question: questionOf(request), ...keeping }),
    ];
    const units = workload.units.map((unit) => countUnit(unit, demandsOf(workload, a), MEMORY_MB, a));

    const seen = byStep((): Requests => ({}));
    async function counted<Result>(
      step: StepName,
      calls: number,
      call: (index: number) => Promise<Result>,
    ): Promise<Result> {
      const [tallied, results] = [startTally(), [] as Result[]];
      for (let index = 0; index < calls; index++) results.push(await call(index));
      seen[step] = tallied();
      return results[0] as Result;
    }
    const planned = await counted('plan', 1, () => plan(context, { request, stack: { memoryMb: MEMORY_MB } }));
    const batches = planned.batches + planned.feedBatches;
    await counted('count', batches, (batch) => count(context, { batch }));
    await counted('reduce', planned.groups, (group) => reduce(context, { group }));
    const record = await counted('publish', 1, () => publish(context, {}));
    if (record.status !== 'succeeded') throw new Error(`run ${record.run} failed: ${record.cause}`);
    const terms = termsOf({ ...workload, units }, a);
    return { record, seen, growing: byStep((step) => requestsOf(terms[step])) };
  }

  return {
    putDays(days, last) {
      for (let back = 0; back < days; back++) {
        const stamp = stampOf(Date.parse(addDays(last, -back)));
        segments.put(`${stamp}.gkg.csv`, rowsAt(stamp, 'Old Name'));
      }
    },
    appear(slot) {
      time = new Date(Date.parse(TODAY) + slot * SLOT_MS);
      feed.putSegment(stampOf(time), rowsAt(stampOf(time), 'Rising Name'));
    },
    run,
    close: async () => void (await Promise.all([sources, ...servers].map((each) => each.close()))),
  };
}
