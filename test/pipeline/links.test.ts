import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { failRun } from '../../shared/pipeline/settings.ts';
import { segmentText } from '../support/rows.ts';
import { world } from '../support/world.ts';

const SECRET = 'made-up-signature';

/** A link to a server that answers only when the signature comes with it. */
async function signedLink() {
  const server = createServer(({ url }, response) => {
    response.writeHead(url.includes(SECRET) ? 200 : 403, { etag: '"1"', connection: 'close' });
    response.end(segmentText([{ names: ['Ann'] }]));
  });
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}/rows.csv?X-Amz-Signature=${SECRET}`;
}

test.each([
  ['ends', async (_, run) => expect(await run.finish()).toMatchObject({ status: 'succeeded', did: { segments: 1 } })],
  ['fails', (_, run) => failRun(run.context, run.run, new Error('stopped'))],
  [
    'was killed, and a later one comes',
    async (w) => {
      await w.run();
      expect(await w.keys('plans/00000001/links')).toHaveLength(1);
      w.time = new Date('2023-07-11T03:00:00Z');
      await w.run();
    },
  ],
])("a link's secret leaves the store when its run %s", async (_, end) => {
  const w = world({ 'a.csv': segmentText([{}]) });
  const holders = async () => (await w.keys('')).filter((key) => w.text(key).includes(SECRET));
  const run = await w.begin({ source: [await signedLink()] });
  expect(await holders()).toEqual(['plans/00000001/links.json']);
  await end(w, run);
  expect(await holders()).toEqual([]);
});
