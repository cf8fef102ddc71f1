// A Lambda handler for the event "Results published". It gives the newest changed day's rising names with their
// headlines, as text for a chat or a mail. Its role needs only the stack's ReadResultsPolicyArn. It serves a store
// with no question: for one that has a question, pass the same options to `articles`.
import { GetObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { articles, InputError } from 'gdelt-topics';

const s3 = new S3Client({});

export async function handler({ detail: { bucket, keys, to: day } }) {
  const { Body } = await s3.send(new GetObjectCommand({ Bucket: bucket, Key: keys.rising }));
  const rising = JSON.parse(await Body.transformToString()).find(({ data }) => data === day);
  const lines = [`Rising on ${day}`];
  for (const { topic, count } of rising?.result.slice(0, 5) ?? []) {
    lines.push(`${topic} (${count})`, ...(await headlines(bucket, day, topic)));
  }
  // Names and titles come from the open web.
  return lines.map((line) => line.replace(/\p{Cc}/gu, ' ')).join('\n');
}

async function headlines(bucket, day, topic) {
  const byTitle = new Map();
  try {
    for await (const { title, outlet, url } of articles(`s3://${bucket}/articles/day=${day}/`, { topic })) {
      // Many outlets run the same story.
      if (!byTitle.has(title ?? url)) byTitle.set(title ?? url, `  ${title ?? url} (${outlet})`);
      if (byTitle.size === 3) break;
    }
  } catch (error) {
    // The stack keeps no articles of this day.
    if (!(error instanceof InputError)) throw error;
  }
  return byTitle.values();
}
