import { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import { TransientError } from '../base/errors.ts';
import { SERVICE } from '../model/deployment.ts';
import { clientConfig } from './clients.ts';
import { explained } from './errors.ts';

const client = new EventBridgeClient(clientConfig(undefined));

/** Puts one event on the account's default bus. */
export async function sendEvent(detailType: string, detail: object): Promise<void> {
  const doing = `send the event "${detailType}"`;
  const Entries = [{ Source: SERVICE, DetailType: detailType, Detail: JSON.stringify(detail) }];
  const answer = await explained(doing, client.send(new PutEventsCommand({ Entries })));
  // EventBridge answers 200 for an event that it did not take.
  if (answer.FailedEntryCount) throw new TransientError(`cannot ${doing}: ${answer.Entries?.[0]?.ErrorCode}`);
}
