import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { clientConfig, createS3Client } from '../../aws/clients.ts';
import { questionPrefix } from '../keys.ts';
import { createStore, type Store } from '../store.ts';
import { s3Objects } from './objects.ts';
import { dynamoTable } from './table.ts';

/** A thousand workers can meet SlowDown or a throttle together, and waiting is cheaper than counting again. */
const MAX_ATTEMPTS = 8;

interface StoreAddress {
  bucket: string;
  table: string;
  region?: string;
  /** A named question's store, in place of the main one. */
  question?: string;
}

/** A store on S3 and DynamoDB. */
export function awsStore({ bucket, table, region, question }: StoreAddress): Store {
  const s3 = createS3Client({ region, maxAttempts: MAX_ATTEMPTS });
  const dynamo = new DynamoDBClient({ ...clientConfig(region), maxAttempts: MAX_ATTEMPTS });
  const named = (name?: string): Store =>
    createStore(s3Objects(s3, bucket, questionPrefix(name)), dynamoTable(dynamo, table, name));
  return question === undefined ? named() : { ...named(question), main: named() };
}
