import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import {
  type AttributeValue,
  BatchWriteItemCommand,
  type ConsumedCapacity,
  DeleteItemCommand,
  type DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  paginateQuery,
  type WriteRequest,
} from '@aws-sdk/client-dynamodb';
import { explain, explained, nameOf } from '../../aws/errors.ts';
import { StoreError, TransientError } from '../../base/errors.ts';
import { tally } from '../../base/tally.ts';
import { checkFormat, type Versioned } from '../../model/records.ts';
import type { Item, ItemKind, ItemQuery, Table } from '../backend.ts';

type Attributes = Record<string, AttributeValue>;

/** DynamoDB's 400 KB an item, less room for the keys and the other attributes. */
const MAX_VALUE_BYTES = 398 * 1024;
const KEYS_A_BATCH = 25;
const BATCH_ATTEMPTS = 8;

function tallyUnits(kind: 'read' | 'write', consumed: ConsumedCapacity | undefined): void {
  tally(`dynamodb.${kind}Units`, consumed?.CapacityUnits ?? 0);
}

/** The condition that an item is at one of `versions`, where undefined stands for absent. */
function atVersion(...versions: (string | undefined)[]): object {
  const clauses = versions.map((version, n) => (version === undefined ? 'attribute_not_exists(#v)' : `#v = :v${n}`));
  const values = versions.flatMap((version, n) => (version === undefined ? [] : [[`:v${n}`, { S: version }]]));
  return {
    ConditionExpression: clauses.join(' OR '),
    ExpressionAttributeNames: { '#v': 'version' },
    // DynamoDB refuses an empty map.
    ExpressionAttributeValues: values.length > 0 ? Object.fromEntries(values) : undefined,
  };
}

function keyCondition(partition: string, { prefix, from, before }: ItemQuery): object {
  const where = (clause: string, values: Attributes): object => ({
    KeyConditionExpression: `pk = :kind${clause}`,
    ExpressionAttributeValues: { ':kind': { S: partition }, ...values },
  });
  if (prefix) return where(' AND begins_with(sk, :prefix)', { ':prefix': { S: prefix } });
  if (!from && !before) return where('', {});
  // Every key is of printable ASCII.
  return where(' AND sk BETWEEN :from AND :before', { ':from': { S: from ?? ' ' }, ':before': { S: before ?? '~' } });
}

/** The ledger in a DynamoDB table. A value is gzipped JSON, since reads and writes are billed by size. */
export function dynamoTable(dynamo: DynamoDBClient, TableName: string, question?: string): Table {
  // A named question has partitions of its own. Only its settings lie beside the main store's, so one query finds them all.
  const partitionOf = (kind: ItemKind): string => (question && kind !== 'store' ? `${question}/${kind}` : kind);
  const sortKeyOf = (kind: ItemKind, key: string): string =>
    question && kind === 'store' ? `${key}.${question}` : key;
  const keyOf = (kind: ItemKind, key: string): Attributes => ({
    pk: { S: partitionOf(kind) },
    sk: { S: sortKeyOf(kind, key) },
  });
  const common = { TableName, ReturnConsumedCapacity: 'TOTAL' } as const;
  const ledger = `the ledger ${TableName}`;

  const locate = (kind: ItemKind, key: string): string =>
    `item ${partitionOf(kind)}/${sortKeyOf(kind, key)} of ${ledger}`;

  function decode(kind: ItemKind, { sk, format, version, value }: Attributes): Item {
    const item = { key: sk?.S ?? '', version: version?.S ?? '' };
    try {
      return { ...item, value: JSON.parse(gunzipSync(value?.B ?? '').toString()) };
    } catch {
      // A newer format may encode its value otherwise.
      if (format?.N) checkFormat(Number(format.N), locate(kind, item.key), kind);
      return { ...item, value: undefined };
    }
  }

  async function get(kind: ItemKind, key: string): Promise<Item | undefined> {
    tally('dynamodb.GetItem');
    const command = new GetItemCommand({ ...common, Key: keyOf(kind, key), ConsistentRead: true });
    const answer = await explained(`read ${ledger}`, dynamo.send(command));
    tallyUnits('read', answer.ConsumedCapacity);
    return answer.Item && { ...decode(kind, answer.Item), key };
  }

  async function list(kind: ItemKind, query: ItemQuery = {}): Promise<Item[]> {
    const { before, newest } = query;
    const items: Item[] = [];
    const order = { ScanIndexForward: newest === undefined, Limit: newest && Math.min(newest, 1_000_000) };
    const input = { ...common, ...keyCondition(partitionOf(kind), query), ...order, ConsistentRead: true };
    try {
      for await (const page of paginateQuery({ client: dynamo }, input)) {
        tally('dynamodb.Query');
        tallyUnits('read', page.ConsumedCapacity);
        for (const attributes of page.Items ?? []) items.push(decode(kind, attributes));
        if (newest && items.length >= newest) break;
      }
    } catch (error) {
      throw explain(error, `read ${ledger}`);
    }
    // BETWEEN takes in both of its ends.
    return items.filter(({ key }) => key !== before).slice(0, newest);
  }

  function put(kind: ItemKind, key: string, value: Versioned, seen?: string): Promise<{ ConsumedCapacity?: object }> {
    const packed = gzipSync(JSON.stringify(value));
    if (packed.length > MAX_VALUE_BYTES) {
      const size = `${Math.ceil(packed.length / 1024)} KB`;
      throw new StoreError(`item ${kind}/${key} takes ${size}, and an item of ${ledger} holds at most 400 KB`);
    }
    const version = randomBytes(9).toString('base64url');
    const Item = {
      ...keyOf(kind, key),
      format: { N: `${value.format}` },
      version: { S: version },
      value: { B: packed },
    };
    tally('dynamodb.PutItem');
    // Our own version passes too: when an answer is lost, the SDK sends again a write that has already won.
    return dynamo.send(new PutItemCommand({ ...common, Item, ...atVersion(seen, version) }));
  }

  function drop(kind: ItemKind, key: string, seen?: string): Promise<{ ConsumedCapacity?: object }> {
    tally('dynamodb.DeleteItem');
    return dynamo.send(new DeleteItemCommand({ ...common, Key: keyOf(kind, key), ...atVersion(seen) }));
  }

  async function replace(kind: ItemKind, key: string, value: Versioned | undefined, seen?: string): Promise<boolean> {
    try {
      const answer = await (value === undefined ? drop(kind, key, seen) : put(kind, key, value, seen));
      tallyUnits('write', answer.ConsumedCapacity);
      return true;
    } catch (error) {
      if (nameOf(error) !== 'ConditionalCheckFailedException') throw explain(error, `write to ${ledger}`);
      // A write that loses is billed, but its answer does not say for how much.
      tallyUnits('write', { CapacityUnits: 1 });
      return false;
    }
  }

  async function removeBatch(requests: WriteRequest[]): Promise<void> {
    let left = requests;
    for (let attempt = 0; left.length > 0; attempt++) {
      if (attempt === BATCH_ATTEMPTS) throw new TransientError(`cannot delete from ${ledger}: it is throttled`);
      if (attempt > 0) await sleep(Math.random() * 25 * 2 ** attempt);
      tally('dynamodb.BatchWriteItem');
      const command = new BatchWriteItemCommand({
        RequestItems: { [TableName]: left },
        ReturnConsumedCapacity: 'TOTAL',
      });
      const answer = await explained(`delete from ${ledger}`, dynamo.send(command));
      tallyUnits('write', answer.ConsumedCapacity?.[0]);
      left = answer.UnprocessedItems?.[TableName] ?? [];
    }
  }

  async function remove(kind: ItemKind, keys: readonly string[]): Promise<void> {
    // A batch that names a key twice is refused whole.
    const requests = [...new Set(keys)].map((key) => ({ DeleteRequest: { Key: keyOf(kind, key) } }));
    for (let start = 0; start < requests.length; start += KEYS_A_BATCH) {
      await removeBatch(requests.slice(start, start + KEYS_A_BATCH));
    }
  }

  return { locate, get, list, replace, remove };
}
