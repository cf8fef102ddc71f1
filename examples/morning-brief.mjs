// A Lambda handler for the events "Results published" and "Topics rising". It gives the rising names with their
// headlines, as text for a chat or a mail. Its role needs only the stack's ReadResultsPolicyArn.
import { GetObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { articles, InputError } from 'gdelt-topics';

const s3 = new S3Client({});

export async function handler({ 'detail-type': type, detail }) {
  const lines = type === 'Topics rising' ? liveLines(detail) : await dailyLines(detail);
  // Names and titles come from the open web.
  return lines.map((line) => line.replace(/\p{Cc}/gu, ' ')).join('\n');
}

const headlineText = ({ title, url, outlet }) => `  ${title ?? url} (${outlet})`;

/** A live run's event carries the topics that have just begun to rise, so there is nothing to read. */
function liveLines({ date, rising }) {
  const linesOf = ({ topic, count, headlines = [] }) => [`${topic} (${count} so far)`, ...headlines.map(headlineText)];
  return [`Beginning to rise on ${date}`, ...rising.flatMap(linesOf)];
}

/** The newest changed day of a store with no question. For one that has a question, pass its options to `articles`. */
async function dailyLines({ bucket, keys, to: day }) {
  const { Body } = await s3.send(new GetObjectCommand({ Bucket: bucket, Key: keys.rising }));
  const rising = JSON.parse(await Body.transformToString()).find(({ data }) => data === day);
  const lines = [`Rising on ${day}`];
  for (const { topic, count } of rising?.result.slice(0, 5) ?? []) {
    lines.push(`${topic} (${count})`, ...(await headlines(bucket, day, topic)));
  }
  return lines;
}

async function headlines(bucket, day, topic) {
  const byTitle = new Map();
  try {
    for await (const article of articles(`s3://${bucket}/articles/day=${day}/`, { topic })) {
      // Many outlets run the same story.
      const title = article.title ?? article.url;
      if (!byTitle.has(title)) byTitle.set(title, headlineText(article));
      if (byTitle.size === 3) break;
    }
  } catch (error) {
    // The stack keeps no articles of this day.
    if (!(error instanceof InputError)) throw error;
  }
  return byTitle.values();
}
