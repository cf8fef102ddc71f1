import { UsageError } from '../../shared/base/errors.ts';
import { DEPLOYED_STOPLIST, type DeployedSettings, memorySizes, SERVICE } from '../../shared/model/deployment.ts';
import sizes from '../../shared/model/sizes.json' with { type: 'json' };
import type { DeployParameters } from './parameters.ts';

/** `sls` exports every output, and CloudFormation limits an exported value to this. */
const MAX_OUTPUT_LENGTH = 1024;
/** A function is named SERVICE-STAGE-STEP, and Lambda allows a name 64 characters. */
const MAX_STAGE_LENGTH = 64 - `${SERVICE}--publish`.length;

/** The file that the `stoplist` parameter names, if it names one. */
export function stoplistFile({ stoplist }: DeployParameters): string | undefined {
  return stoplist === 'none' || stoplist === 'default' ? undefined : stoplist;
}

/** What serverless.yml and infra/ read through the `deploy` variable, and the conditions of `fileIf`. */
export function deployVariables(parameters: DeployParameters, stage: string): Record<string, unknown> {
  if (stage.length > MAX_STAGE_LENGTH) {
    throw new UsageError(
      `--stage may have at most ${MAX_STAGE_LENGTH} characters, since it is part of each function's name; got ${stage.length}`,
    );
  }
  const { source, feed, concurrency, batchSeconds, maxCost, schedule, gdeltBaseUrl, gdeltBucket } = parameters;
  const { top, count, ties, minOutlets, sourceBucket, resultsBucket, ledgerTable } = parameters;
  const memoryMb = memorySizes(parameters.countMemory, parameters.maxMemory);
  const run = { source, feed, concurrency, batchSeconds, maxCost };
  const settings: DeployedSettings = { ...run, memoryMb, schedule, gdeltBaseUrl, gdeltBucket };
  const settingsJson = JSON.stringify(settings);
  if (settingsJson.length > MAX_OUTPUT_LENGTH) {
    throw new UsageError('deploy parameter "source" is too long for a stack output: name a prefix, not each file');
  }
  // A ranking option that the user did not set stays undefined, so that the store keeps its own.
  const stoplist = stoplistFile(parameters) ? DEPLOYED_STOPLIST : parameters.stoplist;
  const rules = { top, count, ties, minOutlets, stoplist };
  const arn = (path: string): object => ({ 'Fn::Sub': `arn:\${AWS::Partition}:s3:::${path}` });
  return {
    stackName: `${SERVICE}-${stage}`,
    // This stack's own store, or one taken over: as values, and as text to put inside a !Sub.
    bucketName: resultsBucket ?? { Ref: 'ResultsBucket' },
    tableName: ledgerTable ?? { Ref: 'LedgerTable' },
    bucket: resultsBucket ?? `\${ResultsBucket}`,
    table: ledgerTable ?? `\${LedgerTable}`,
    sizes,
    maxMemory: parameters.maxMemory,
    settings,
    settingsJson,
    runDefaults: JSON.stringify({ ...run, ...rules }),
    sourceBucketArns: sourceBucket.map(arn),
    sourceObjectArns: sourceBucket.map((bucket) => arn(`${bucket}/*`)),
    logRetentionDays: parameters.logRetentionDays,
    email: parameters.email,
    newStore: resultsBucket === undefined,
    ownSource: sourceBucket.length > 0,
    scheduled: schedule !== 'off',
  };
}
