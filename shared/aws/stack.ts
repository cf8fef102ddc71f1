// Finds a deployed stack, by the outputs in serverless.yml.
import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { GetAccountSettingsCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { messageOf, StoreError, UsageError } from '../base/errors.ts';
import { DEFAULT_STACK_REGION, DEFAULT_STAGE, type DeployedSettings, SERVICE } from '../model/deployment.ts';
import { clientConfig, configuredRegion } from './clients.ts';
import { explain, explained, nameOf } from './errors.ts';

export interface StackChoice {
  stage?: string;
  region?: string;
}

export interface Stack {
  name: string;
  stage: string;
  region: string;
  bucket: string;
  table: string;
  machineArn: string;
  settings: DeployedSettings;
  /** The questions that serverless.yml names. */
  questions: string[];
  /** Those of them that the live schedule runs. */
  liveQuestions: string[];
}

/** With no region given, it looks in the configured one, and then where a bare `sls deploy` puts a stack. */
export async function findStack({ stage = DEFAULT_STAGE, region }: StackChoice): Promise<Stack> {
  if (!/^[a-z0-9-]+$/i.test(stage)) throw new UsageError(`--stage must be letters, digits and hyphens; got "${stage}"`);
  if (region !== undefined && !/^[a-z]+(-[a-z]+)+-\d+$/.test(region)) {
    throw new UsageError(`--region must be an AWS region such as us-east-1; got "${region}"`);
  }
  const name = `${SERVICE}-${stage}`;
  const regions = region ? [region] : [...new Set([await configuredRegion(), DEFAULT_STACK_REGION])];
  for (const candidate of regions) {
    const stack = await describe(name, candidate);
    if (stack) return { name, stage, region: candidate, ...stack };
  }
  throw new StoreError(
    `there is no stack ${name} in ${regions.join(' or ')}. ` +
      `Deploy it with \`npx sls deploy --stage ${stage}\`, or name another with --stage and --region`,
  );
}

async function describe(name: string, region: string): Promise<Omit<Stack, 'name' | 'stage' | 'region'> | undefined> {
  const client = new CloudFormationClient(clientConfig(region));
  try {
    const [stack] = (await client.send(new DescribeStacksCommand({ StackName: name }))).Stacks ?? [];
    if (!stack) return undefined;
    const output = (key: string, inEarlierRelease?: string): string => {
      const value = stack.Outputs?.find(({ OutputKey }) => OutputKey === key)?.OutputValue ?? inEarlierRelease;
      if (value) return value;
      throw new StoreError(
        `the stack ${name} in ${region} is not fully deployed (${stack.StackStatus}). Run \`npx sls deploy\` again`,
      );
    };
    return {
      bucket: output('ResultsBucketName'),
      table: output('LedgerTableName'),
      machineArn: output('StateMachineArn'),
      settings: JSON.parse(output('Settings')),
      questions: JSON.parse(output('Questions', '[]')),
      liveQuestions: JSON.parse(output('LiveQuestions', '[]')),
    };
  } catch (error) {
    // CloudFormation has no error code of its own for this.
    if (nameOf(error) === 'ValidationError' && messageOf(error).includes('does not exist')) return undefined;
    throw explain(error, `look up the stack ${name} in ${region}`);
  } finally {
    client.destroy();
  }
}

/**
 * How many functions the account may run at once in a region, less what it has reserved for others. The call takes no
 * resource narrower than `*`, so it is made with the user's credentials and never by a function.
 */
export async function lambdaQuota(region: string): Promise<number | undefined> {
  const call = new LambdaClient(clientConfig(region)).send(new GetAccountSettingsCommand());
  const { AccountLimit } = await explained("read the account's Lambda quota", call);
  return AccountLimit?.UnreservedConcurrentExecutions ?? AccountLimit?.ConcurrentExecutions;
}
