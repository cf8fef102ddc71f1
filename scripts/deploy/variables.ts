import { UsageError } from '../../shared/base/errors.ts';
import {
  DAILY_MACHINE_SUFFIX,
  DEPLOYED_STOPLIST,
  type DeployedSettings,
  hasDailyMachine,
  memorySizes,
  SERVICE,
} from '../../shared/model/deployment.ts';
import sizes from '../../shared/model/sizes.json' with { type: 'json' };
import type { DeployParameters } from './parameters.ts';
import { isStoplistFile } from './plan-assets.ts';

/** The one limit that CloudFormation states for an output's value, which is that of an exported one. */
const MAX_OUTPUT_LENGTH = 1024;
/** A function is named SERVICE-STAGE-STEP, and Lambda allows a name 64 characters. */
const MAX_STAGE_LENGTH = 64 - `${SERVICE}--publish`.length;

const arn = (path: string): object => ({ 'Fn::Sub': `arn:\${AWS::Partition}:s3:::${path}` });
/** This stack's own bucket, or one taken over, as text to put inside a !Sub. */
const bucketOf = ({ resultsBucket }: DeployParameters): string => resultsBucket ?? `\${ResultsBucket}`;

/** The ARNs of these keys in the main store, and in that of every question. */
export function inEveryStore(parameters: DeployParameters, keys: readonly string[]): object[] {
  return keys.flatMap((key) => [key, `questions/*/${key}`]).map((key) => arn(`${bucketOf(parameters)}/${key}`));
}

/** What a schedule starts: the main machine with `input`, or the daily machine, which then also runs each question. */
function targetOf(questions: readonly string[], input: object, kind?: string): { machine: object; input: string } {
  if (questions.length === 0) return { machine: { Ref: 'StateMachine' }, input: JSON.stringify(input) };
  const runs = [input, ...questions.map((question) => ({ ...input, question }))];
  return { machine: { Ref: 'DailyMachine' }, input: JSON.stringify({ kind, runs }) };
}

/** What serverless.yml and infra/ read through the `deploy` variable, and the conditions of `fileIf`. */
export function deployVariables(parameters: DeployParameters, stage: string): Record<string, unknown> {
  if (stage.length > MAX_STAGE_LENGTH) {
    throw new UsageError(
      `--stage may have at most ${MAX_STAGE_LENGTH} characters, since it is part of each function's name; got ${stage.length}`,
    );
  }
  const { source, feed, concurrency, connections, batchSeconds, maxCost, schedule, gdeltBaseUrl, gdeltBucket } =
    parameters;
  const { top, count, ties, minOutlets, keepArticles, sourceBucket, resultsBucket, ledgerTable } = parameters;
  const memoryMb = memorySizes(parameters.countMemory, parameters.maxMemory);
  const run = { source, feed, concurrency, connections, batchSeconds, maxCost };
  const live = parameters.live || undefined;
  const settings: DeployedSettings = { ...run, keepArticles, memoryMb, schedule, live, gdeltBaseUrl, gdeltBucket };
  const settingsJson = JSON.stringify(settings);
  if (settingsJson.length > MAX_OUTPUT_LENGTH) {
    throw new UsageError('deploy parameter "source" is too long for a stack output: name a prefix, not each file');
  }
  // A ranking option that the user did not set stays undefined, so that the store keeps its own.
  const stoplist = isStoplistFile(parameters.stoplist) ? DEPLOYED_STOPLIST : parameters.stoplist;
  const rules = { top, count, ties, minOutlets, stoplist };
  const stackName = `${SERVICE}-${stage}`;
  const questions = Object.keys(parameters.questions);
  const liveQuestions = questions.filter((name) => live && parameters.questions[name]?.live);
  const [dailyTarget, liveTarget] = [targetOf(questions, {}), targetOf(liveQuestions, { live }, 'live')];
  return {
    stackName,
    // This stack's own store, or one taken over: as values, and as text to put inside a !Sub.
    bucketName: resultsBucket ?? { Ref: 'ResultsBucket' },
    tableName: ledgerTable ?? { Ref: 'LedgerTable' },
    bucket: bucketOf(parameters),
    table: ledgerTable ?? `\${LedgerTable}`,
    sizes,
    maxMemory: parameters.maxMemory,
    settings,
    settingsJson,
    runDefaults: JSON.stringify({ ...run, ...rules, keepArticles }),
    sourceBucketArns: sourceBucket.map(arn),
    sourceObjectArns: sourceBucket.map((bucket) => arn(`${bucket}/*`)),
    logRetentionDays: parameters.logRetentionDays,
    email: parameters.email,
    newStore: resultsBucket === undefined,
    ownSource: sourceBucket.length > 0,
    scheduled: schedule !== 'off',
    questionsJson: JSON.stringify(questions),
    liveQuestionsJson: JSON.stringify(liveQuestions),
    dailyMachineName: hasDailyMachine({ settings, questions, liveQuestions })
      ? stackName + DAILY_MACHINE_SUFFIX
      : undefined,
    scheduledMachine: dailyTarget.machine,
    scheduledInput: dailyTarget.input,
    liveMachine: liveTarget.machine,
    liveInput: liveTarget.input,
  };
}
