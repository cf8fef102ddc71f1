import { ListObjectsV2Command } from '@aws-sdk/client-s3';
import { expect, test } from 'vitest';
import { createS3Client } from '../../shared/aws/clients.ts';
import { takePlainObjects } from '../../shared/sources/s3/list-page.ts';
import { s3 } from './support.ts';

test.each([
  [['gkg/20230702153000.gkg.csv', 'year=2023/a+b.zip'], true],
  [['gkg/20230702153000.gkg.csv', 'a&b <c>.csv'], false],
  [['gkg/20230702153000.gkg.csv', 'née.csv'], false],
])("a page of %j gives what the SDK's parser gives", async (keys, isPlain) => {
  const bucket = (await s3()).bucket('mine');
  for (const key of keys) bucket.put(key, key);
  const [client, input] = [createS3Client(), { Bucket: 'mine' }];
  const whole = await client.send(new ListObjectsV2Command(input));
  const command = new ListObjectsV2Command(input);
  const taken = takePlainObjects(command);
  const rest = await client.send(command);

  const expected = whole.Contents.map(({ Key, Size, ETag }) => ({ key: Key, size: Size, etag: ETag.slice(1, -1) }));
  expect([taken, rest.Contents, rest.IsTruncated]).toEqual(
    isPlain ? [expected, undefined, false] : [[], whole.Contents, false],
  );
});
