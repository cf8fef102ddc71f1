import { rm } from 'node:fs/promises';
import { type CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { S3Client } from '@aws-sdk/client-s3';
import { KnownError, messageOf, UsageError } from '../../shared/base/errors.ts';
import { DEFAULT_STAGE, LOCAL_SAMPLE, STEPS } from '../../shared/model/deployment.ts';
import { expireAbandonedUploads } from './abandoned-uploads.ts';
import { parameterWarnings, parseParameters } from './parameters.ts';
import { planAssets } from './plan-assets.ts';
import { deployVariables, inEveryStore } from './variables.ts';

/** The little that we use of the framework's objects. */
export interface Serverless {
  serviceDir: string;
  classes: { Error: new (message: string) => Error };
  configurationInput: { provider: { stage?: string }; params?: Record<string, Record<string, unknown> | null> };
  processedInput: { commands: string[] };
  service: { provider: { environment: Record<string, unknown> } };
  getProvider(name: 'aws'): {
    getCloudFormationClient(): Promise<CloudFormationClient>;
    getAwsSdkV3Config(): Promise<object>;
  };
}

export interface Options {
  stage?: string;
  param?: string[];
  function?: string;
  extraServicePath?: string;
}

export interface Utils {
  log: { notice(line: string): void; warning(line: string): void };
}

export interface Plugin {
  variable(path: string): unknown;
  /** The file's resources when the variable `condition` is set, and none otherwise. */
  fileIf(condition: string, path: string): unknown;
  inEveryStore(keys: string[]): unknown;
  build(): Promise<void>;
  prepareLocalInvocation(): Promise<void>;
  tendKeptBucket(): Promise<void>;
  sayWhatIsKept(): Promise<void>;
}

function givenParameters(serverless: Serverless, options: Options, stage: string): Record<string, unknown> {
  const { params = {} } = serverless.configurationInput;
  const typed = (options.param ?? []).map((text) => {
    const [, name, value] = /^([^=]+)=(.+)$/.exec(text) ?? [];
    if (name === undefined) throw new UsageError(`--param takes NAME=VALUE; got "${text}"`);
    return [name, value];
  });
  return { ...params.default, ...params[stage], ...Object.fromEntries(typed) };
}

/** `sls` prints its own kind of error on one line, and any other with a stack trace. */
export async function createPlugin(serverless: Serverless, options: Options, utils: Utils): Promise<Plugin> {
  try {
    return await plugin(serverless, options, utils);
  } catch (error) {
    throw error instanceof KnownError ? new serverless.classes.Error(error.message) : error;
  }
}

async function plugin(serverless: Serverless, options: Options, { log }: Utils): Promise<Plugin> {
  const command = serverless.processedInput.commands.join(' ');
  // `sls` would upload the code and then stop, because it cannot find a role that CloudFormation has named.
  if (command === 'deploy function') {
    throw new UsageError(
      'the four functions and the state machine must be of one version, so `sls deploy function` is not supported. ' +
        'Run `npx sls deploy` with the same --stage, --region and --param options',
    );
  }
  const stage = options.stage ?? serverless.configurationInput.provider.stage ?? DEFAULT_STAGE;
  const parameters = parseParameters(givenParameters(serverless, options, stage));
  const variables = deployVariables(parameters, stage);
  const assets = await planAssets(parameters);

  async function build(): Promise<void> {
    for (const warning of parameterWarnings(parameters)) log.warning(warning);
    await (await import('../build/functions.ts')).buildFunctions(STEPS, assets);
  }

  async function prepareLocalInvocation(): Promise<void> {
    const step = STEPS.find((name) => name === options.function);
    if (command !== 'invoke local' || !step) return;
    // `sls` looks for credentials to pass on, and would ask CloudFormation for the store's names.
    process.env.AWS_EC2_METADATA_DISABLED ??= 'true';
    delete serverless.service.provider.environment.RESULTS_BUCKET;
    delete serverless.service.provider.environment.LEDGER_TABLE;
    const { buildFunctions, functionFolder } = await import('../build/functions.ts');
    await buildFunctions([step], assets);
    options.extraServicePath = functionFolder(step);
    if (step === 'plan') {
      await rm(LOCAL_SAMPLE, { recursive: true, force: true });
      await (await import('../../shared/sources/sample.ts')).writeSample(LOCAL_SAMPLE);
    }
  }

  async function tendKeptBucket(): Promise<void> {
    const bucket = parameters.resultsBucket;
    if (!bucket) return;
    const s3 = new S3Client(await serverless.getProvider('aws').getAwsSdkV3Config());
    try {
      if (await expireAbandonedUploads(s3, bucket)) log.notice(`Added a rule to ${bucket} that ends abandoned uploads`);
    } catch (error) {
      log.warning(`${bucket} may lack a lifecycle rule that ends abandoned uploads: ${messageOf(error)}`);
    }
  }

  const variable = (path: string): unknown =>
    path.split('.').reduce<unknown>((value, key) => Object(value)[key], variables) ?? null;

  async function sayWhatIsKept(): Promise<void> {
    const client = await serverless.getProvider('aws').getCloudFormationClient();
    // If the stack cannot be described, the removal that follows says why.
    const answer = await client
      .send(new DescribeStacksCommand({ StackName: `${variables.stackName}` }))
      .catch(() => {});
    const [bucket, table] = ['ResultsBucketName', 'LedgerTableName'].map(
      (key) => answer?.Stacks?.[0]?.Outputs?.find(({ OutputKey }) => OutputKey === key)?.OutputValue,
    );
    if (!bucket) return;
    log.notice('The results and the ledger are kept. A new stack takes them over with:');
    log.notice(`  --param resultsBucket=${bucket} --param ledgerTable=${table}`);
  }

  return {
    variable,
    fileIf: (condition, path) => (variable(condition) ? `\${file(${path})}` : {}),
    inEveryStore: (keys) => inEveryStore(parameters, keys),
    build,
    prepareLocalInvocation,
    tendKeptBucket,
    sayWhatIsKept,
  };
}
