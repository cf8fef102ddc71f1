import { randomBytes } from 'node:crypto';
import { CreateTableCommand, DynamoDBClient, PutItemCommand } from '@aws-sdk/client-dynamodb';
import { HeadObjectCommand } from '@aws-sdk/client-s3';
import { describe, expect, test } from 'vitest';
import { createS3Client } from '../../shared/aws/clients.ts';
import { startTally } from '../../shared/base/tally.ts';
import { s3Objects } from '../../shared/store/aws/objects.ts';
import { dynamoTable } from '../../shared/store/aws/table.ts';
import { jsonError, s3Error, useCloud } from './harness.ts';

const cloud = await useCloud();
await cloud.bucket('store');
const s3 = createS3Client({ maxAttempts: 1 });
const objects = s3Objects(s3, 'store');
const dynamo = new DynamoDBClient({ maxAttempts: 2 });
await dynamo.send(
  new CreateTableCommand({
    TableName: 'ledger',
    BillingMode: 'PAY_PER_REQUEST',
    AttributeDefinitions: ['pk', 'sk'].map((AttributeName) => ({ AttributeName, AttributeType: 'S' })),
    KeySchema: [
      { AttributeName: 'pk', KeyType: 'HASH' },
      { AttributeName: 'sk', KeyType: 'RANGE' },
    ],
  }),
);
const table = dynamoTable(dynamo, 'ledger');

const lastStatus = () => cloud.gateway.calls.at(-1).status;
function answerOnce(answer) {
  cloud.gateway.beforeCall = () => {
    cloud.gateway.beforeCall = undefined;
    return answer;
  };
}

describe('objects on S3', () => {
  test('are read whole or by range, and an absent one is undefined', async () => {
    await objects.put('a/digits', '0123456789');
    const read = async (start, end) => `${await objects.get('a/digits', { start, end })}`;
    expect(`${await objects.get('a/digits')}`).toBe('0123456789');
    expect([await read(2, 5), await read(8, 99), await read(10, 20), await read(4, 4)]).toEqual(['234', '89', '', '']);
    expect(await objects.get('a/absent')).toBeUndefined();
    expect(await objects.get('a/absent', { start: 0, end: 4 })).toBeUndefined();
    expect(await objects.version('a/absent')).toBeUndefined();
  });

  test('a browser gets the right type for the results and the report', async () => {
    await objects.put('top10.json', '[]');
    await objects.replace('report.html', '<p>', undefined);
    const typeOf = async (Key) => (await s3.send(new HeadObjectCommand({ Bucket: 'store', Key }))).ContentType;
    expect([await typeOf('top10.json'), await typeOf('report.html')]).toEqual([
      'application/json',
      'text/html; charset=utf-8',
    ]);
  });

  test('the server refuses a write or a delete on a stale version, and the object stays', async () => {
    expect(await objects.replace('fixed', 'first', undefined)).toBe(true);
    const first = await objects.version('fixed');
    expect([await objects.replace('fixed', 'intruder', undefined), lastStatus()]).toEqual([false, 412]);
    expect(await objects.replace('fixed', 'second', first)).toBe(true);
    expect([await objects.replace('fixed', 'late', first), lastStatus()]).toEqual([false, 412]);
    expect([await objects.replace('fixed', undefined, first), lastStatus()]).toEqual([false, 412]);
    expect(await objects.replace('fixed', undefined, undefined)).toBe(false);
    expect(`${await objects.get('fixed')}`).toBe('second');

    const second = (await objects.versions({ prefix: 'fixed' })).get('fixed');
    expect(await objects.replace('fixed', undefined, second)).toBe(true);
    expect([await objects.replace('fixed', 'risen', second), lastStatus()]).toEqual([false, 404]);
    expect(await objects.replace('fixed', undefined, undefined)).toBe(true);
  });

  test('of many writers that saw one version, exactly one wins', async () => {
    await objects.put('contested', 'start');
    const seen = await objects.version('contested');
    const won = await Promise.all(Array.from({ length: 20 }, (_, n) => objects.replace('contested', `${n}`, seen)));
    expect(won.filter(Boolean)).toHaveLength(1);
    expect(`${await objects.get('contested')}`).toBe(`${won.indexOf(true)}`);
  });

  test('a 409 from a concurrent write is a lost write, not a failure', async () => {
    answerOnce(s3Error(409, 'ConditionalRequestConflict'));
    expect(await objects.replace('busy', 'mine', undefined)).toBe(false);
  });

  test('listing and deleting go past a page of 1,000 keys', async () => {
    const keys = Array.from({ length: 1005 }, (_, n) => `many/${String(n).padStart(4, '0')}`);
    for (let n = 0; n < keys.length; n += 15)
      await Promise.all(keys.slice(n, n + 15).map((key) => objects.put(key, '')));
    const tallied = startTally();
    expect(await objects.keys('many/')).toEqual(keys);
    const range = await objects.versions({ prefix: 'many/', from: 'many/0015', before: 'many/0020' });
    expect([...range.keys()]).toEqual(keys.slice(15, 20));
    await objects.remove([...keys, 'many/never-there']);
    expect(tallied()).toEqual({ 's3.ListObjectsV2': 3, 's3.DeleteObjects': 2 });
    expect(await objects.keys('many/')).toEqual([]);
  });

  test('a key that a successful DeleteObjects did not delete is an error', async () => {
    const refusal = '<Error><Key>kept</Key><Code>AccessDenied</Code><Message>no</Message></Error>';
    answerOnce({ status: 200, body: `<DeleteResult>${refusal}</DeleteResult>` });
    await expect(objects.remove(['kept'])).rejects.toThrow('cannot delete s3://store/kept: AccessDenied');
  });

  test.each([
    [403, 'AccessDenied', 'StoreError'],
    [404, 'NoSuchBucket', 'StoreError'],
    [400, 'RequestTimeout', 'TransientError'],
    [503, 'SlowDown', 'TransientError'],
  ])('%i %s is a %s, never an absent key or a lost write', async (status, code, name) => {
    cloud.gateway.beforeCall = () => s3Error(status, code);
    const error = { name, message: expect.stringContaining(`s3://store/key: ${code}`) };
    await expect(objects.get('key')).rejects.toMatchObject(error);
    await expect(objects.replace('key', 'x', '"v"')).rejects.toMatchObject(error);
  });
});

describe('the ledger on DynamoDB', () => {
  test('the server refuses a write or a delete on a stale version, and the item stays', async () => {
    expect(await table.replace('day', 'd', { format: 1, n: 1 }, undefined)).toBe(true);
    const first = await table.get('day', 'd');
    expect(await table.replace('day', 'd', { format: 1, n: 0 }, undefined)).toBe(false);
    expect(await table.replace('day', 'd', { format: 1, n: 2 }, first.version)).toBe(true);
    expect(await table.replace('day', 'd', { format: 1, n: 0 }, first.version)).toBe(false);
    expect(await table.replace('day', 'd', undefined, first.version)).toBe(false);
    expect(await table.replace('day', 'd', undefined, undefined)).toBe(false);
    const second = await table.get('day', 'd');
    expect(second.value).toEqual({ format: 1, n: 2 });
    expect(await table.replace('day', 'd', undefined, second.version)).toBe(true);
    expect(await table.replace('day', 'd', { format: 1, n: 0 }, second.version)).toBe(false);
    expect(await table.get('day', 'd')).toBeUndefined();
  });

  test('of many writers that saw one version, exactly one wins', async () => {
    const write = (_, n) => table.replace('store', 'contested', { format: 1, n }, undefined);
    const won = await Promise.all(Array.from({ length: 20 }, write));
    expect(won.filter(Boolean)).toHaveLength(1);
    expect((await table.get('store', 'contested')).value.n).toBe(won.indexOf(true));
  });

  test('a list goes past a page of 1 MB, by prefix or from the newest down', async () => {
    const keys = ['a1', 'a2', 'a3', 'b1', 'b2', 'b3', 'b4'];
    for (const key of keys) {
      await table.replace('unit', key, { format: 1, noise: randomBytes(280_000).toString('base64') }, undefined);
    }
    const list = async (query) => (await table.list('unit', query)).map(({ key }) => key);
    const tallied = startTally();
    expect(await list()).toEqual(keys);
    expect(tallied()['dynamodb.Query']).toBeGreaterThan(1);
    expect(await list({ prefix: 'a' })).toEqual(['a1', 'a2', 'a3']);
    expect(await list({ newest: 5 })).toEqual(['b4', 'b3', 'b2', 'b1', 'a3']);
    expect(await list({ prefix: 'a', newest: 1 })).toEqual(['a3']);
  });

  test('an item past 400 KB is refused by name', async () => {
    const value = { format: 1, noise: randomBytes(420_000).toString('base64') };
    await expect(table.replace('unit', 'huge', value, undefined)).rejects.toThrow(/unit\/huge takes \d+ KB.*400 KB/);
  });

  test('deleting goes past a batch of 25, and sends unprocessed keys again', async () => {
    const keys = Array.from({ length: 30 }, (_, n) => `w${n}`);
    for (const key of keys) await table.replace('work', key, { format: 1 }, undefined);
    const unprocessed = keys
      .slice(0, 25)
      .map((key) => ({ DeleteRequest: { Key: { pk: { S: 'work' }, sk: { S: key } } } }));
    answerOnce({ status: 200, body: JSON.stringify({ UnprocessedItems: { ledger: unprocessed } }) });
    await table.remove('work', [...keys, 'w0']);
    expect(await table.list('work')).toEqual([]);
  });

  test('an item of a newer format is refused before its value is decoded', async () => {
    const Item = { pk: { S: 'run' }, sk: { S: '1' }, format: { N: '2' }, value: { S: 'encoded another way' } };
    await dynamo.send(new PutItemCommand({ TableName: 'ledger', Item }));
    await expect(table.get('run', '1')).rejects.toThrow(/format version 2.*Upgrade/);
  });

  test.each([
    [400, 'ResourceNotFoundException', 'StoreError'],
    [400, 'ProvisionedThroughputExceededException', 'TransientError'],
    [500, 'InternalServerError', 'TransientError'],
  ])('%i %s is a %s', async (status, code, name) => {
    cloud.gateway.beforeCall = () => jsonError(status, code);
    await expect(table.replace('day', 'x', { format: 1 }, undefined)).rejects.toMatchObject({ name });
  });
});
