import { GetAccountSettingsCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { clientConfig } from './clients.ts';
import { explained } from './errors.ts';

/**
 * How many functions the account may run at once in a region, less what it has reserved for others. The call takes no
 * resource narrower than `*`, so it is made with the user's credentials and never by a function.
 */
export async function lambdaQuota(region: string): Promise<number | undefined> {
  const call = new LambdaClient(clientConfig(region)).send(new GetAccountSettingsCommand());
  const { AccountLimit } = await explained("read the account's Lambda quota", call);
  return AccountLimit?.UnreservedConcurrentExecutions ?? AccountLimit?.ConcurrentExecutions;
}
