// A loopback stand-in for DynamoDB, for the calls that the ledger makes. An emulator would take minutes over the
// archive's ledger. Nothing else writes while a step is measured, so conditions are not checked.
import { json } from 'node:stream/consumers';
import { type FaultyServer, type ServerOptions, startFaultyServer } from '../../test/support/faulty-server.ts';

type Attributes = Record<string, { S?: string; N?: string; B?: string } | undefined>;

interface Call {
  TableName: string;
  Key?: Attributes;
  Item?: Attributes;
  ExpressionAttributeValues?: Attributes;
  ExclusiveStartKey?: Attributes;
  ScanIndexForward?: boolean;
  Limit?: number;
  RequestItems?: Record<string, { DeleteRequest: { Key: Attributes } }[]>;
}

/** DynamoDB's 1 MB a page, in JSON, which spells binary values in base64. */
const PAGE_CHARACTERS = (1024 * 1024 * 4) / 3;

const [READ_UNIT_BYTES, WRITE_UNIT_BYTES] = [4096, 1024];

/** What DynamoDB would bill for these items: an item's size is that of its attributes' names and values. */
function consumed(items: readonly (Attributes | undefined)[], unitBytes: number): object {
  const sizes = items
    .flatMap((item) => Object.entries(item ?? {}))
    .map(([name, value]) => name.length + (value?.S ?? value?.N ?? '').length + (value?.B?.length ?? 0) * 0.75);
  const units = Math.ceil(sizes.reduce((sum, size) => sum + size, 0) / unitBytes);
  return { ConsumedCapacity: { CapacityUnits: Math.max(1, units) } };
}

export function startDynamoServer(options: ServerOptions): Promise<FaultyServer> {
  const partitions = new Map<string, Map<string, Attributes>>();

  function answer(action: string | undefined, call: Call): object {
    // It stands in for EventBridge too, whose protocol is the same.
    if (action === 'PutEvents') return { FailedEntryCount: 0, Entries: [{}] };
    if (action === 'BatchWriteItem') {
      const deletes = Object.entries(call.RequestItems ?? {}).flatMap(([TableName, requests]) =>
        requests.map(({ DeleteRequest }) => answer('DeleteItem', { TableName, ...DeleteRequest })),
      );
      return { ConsumedCapacity: [{ CapacityUnits: deletes.length }] };
    }
    const { pk = call.ExpressionAttributeValues?.[':kind'], sk } = call.Key ?? call.Item ?? {};
    const name = `${call.TableName}/${pk?.S}`;
    const items = partitions.get(name) ?? new Map<string, Attributes>();
    partitions.set(name, items);
    if (action === 'Query') {
      const page = query(items, call);
      return { ...page, ...consumed(page.Items, READ_UNIT_BYTES) };
    }
    const Item = call.Item ?? items.get(sk?.S ?? '');
    if (action === 'GetItem') return { Item, ...consumed([Item], READ_UNIT_BYTES) };
    if (action === 'PutItem') items.set(sk?.S ?? '', call.Item ?? {});
    else if (action === 'DeleteItem') items.delete(sk?.S ?? '');
    else throw new Error(`the stand-in for DynamoDB has no ${action}`);
    return consumed([Item], WRITE_UNIT_BYTES);
  }

  return startFaultyServer(async ({ headers }, stream) => {
    const action = String(headers['x-amz-target']).split('.')[1];
    return { status: 200, body: JSON.stringify(answer(action, (await json(stream)) as Call)) };
  }, options);
}

function query(items: Map<string, Attributes>, call: Call): { Items: Attributes[]; LastEvaluatedKey?: Attributes } {
  const [prefix = '', from = '', before = '\uffff'] = [':prefix', ':from', ':before'].map(
    (name) => call.ExpressionAttributeValues?.[name]?.S,
  );
  const keys = [...items.keys()].filter((key) => key.startsWith(prefix) && key >= from && key <= before).sort();
  if (call.ScanIndexForward === false) keys.reverse();
  const Items: Attributes[] = [];
  let characters = 0;
  for (const key of keys.slice(keys.indexOf(call.ExclusiveStartKey?.sk?.S ?? '') + 1)) {
    const item = items.get(key) as Attributes;
    Items.push(item);
    characters += JSON.stringify(item).length;
    if (Items.length === call.Limit || characters >= PAGE_CHARACTERS) {
      return { Items, LastEvaluatedKey: { pk: item.pk, sk: item.sk } };
    }
  }
  return { Items };
}
