// A function that is killed during a large upload leaves its parts, which are billed. infra/store.yml gives a new bucket
// a rule that ends them. A bucket that is taken over is in no template, and one from version 0.1 has no such rule.
import {
  GetBucketLifecycleConfigurationCommand,
  type LifecycleRule,
  PutBucketLifecycleConfigurationCommand,
  type S3Client,
} from '@aws-sdk/client-s3';
import { nameOf } from '../../shared/aws/errors.ts';

const RULE: LifecycleRule = {
  ID: 'gdelt-topics-abandoned-uploads',
  Status: 'Enabled',
  Filter: { Prefix: '' },
  AbortIncompleteMultipartUpload: { DaysAfterInitiation: 1 },
};

/** Adds the rule to the bucket's own. False if the bucket has one for abandoned uploads already. */
export async function expireAbandonedUploads(s3: S3Client, Bucket: string): Promise<boolean> {
  const found = await s3.send(new GetBucketLifecycleConfigurationCommand({ Bucket })).catch((error: unknown) => {
    if (nameOf(error) !== 'NoSuchLifecycleConfiguration') throw error;
  });
  const { Rules = [], TransitionDefaultMinimumObjectSize } = found ?? {};
  if (Rules.some((rule) => rule.AbortIncompleteMultipartUpload)) return false;
  const LifecycleConfiguration = { Rules: [...Rules, RULE] };
  await s3.send(
    new PutBucketLifecycleConfigurationCommand({ Bucket, LifecycleConfiguration, TransitionDefaultMinimumObjectSize }),
  );
  return true;
}
