import { createHash } from 'node:crypto';
import { onTestFinished, vi } from 'vitest';
import { stampOf } from '../../shared/base/days.ts';
import { startTally } from '../../shared/base/tally.ts';
import { publishedOf } from '../../shared/counts/day-results.ts';
import { topOnLaptop } from '../../shared/laptop/top.ts';
import { SLOT_MS } from '../../shared/model/slots.ts';
import { createSources } from '../../shared/sources/all-sources.ts';
import { sourceSettings } from '../../shared/sources/interface.ts';
import { startGdeltServer } from '../support/gdelt-server.ts';
import { segmentText } from '../support/rows.ts';
import { startS3Server } from '../support/s3-server.ts';
import { withIdleCounter } from '../support/world.ts';

export const DAY = '2023-07-02';
export const NOW = new Date('2023-07-05T12:00:00Z');
/** Only for a test that stalls, so that a slow machine fails no other. */
export const QUICK_STALL = { GDELT_TOPICS_STALL_MS: '200' };

/** `count` stamps, a quarter of an hour apart, from the start of `day`. */
export const stampsFrom = (day, count) =>
  Array.from({ length: count }, (_, slot) => stampOf(Date.parse(day) + slot * SLOT_MS));

export const noise = (seed, length) => createHash('shake128', { outputLength: length }).update(seed).digest();

/** A generated segment, each of whose rows changes the top 10. A row is 4 KB, and 2 KB when zipped. */
export function textOf(id, rows = 2) {
  const date = id.slice(0, 14);
  return segmentText(
    Array.from({ length: rows }, (_, index) => ({
      date,
      names: ['Everyone', `Slot ${id}`, `Row ${index % 3}`],
      filler: noise(`${id} ${index}`, 2000).toString('hex'),
    })),
  );
}

/** Sets variables for the rest of the test, for this process and its children. */
export function setEnv(variables) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

export async function closing(starting) {
  const server = await starting;
  onTestFinished(() => server.close());
  return server;
}

/** A loopback GDELT that the sources are pointed at. */
export async function gdelt(options) {
  const server = await closing(startGdeltServer(options));
  setEnv({ GDELT_BASE_URL: server.url, GDELT_TOPICS_BACKOFF_MS: '1' });
  return server;
}

/** A loopback S3 that the sources are pointed at. */
export async function s3(options) {
  const server = await closing(startS3Server(options));
  setEnv({ AWS_ENDPOINT_URL_S3: server.origin, GDELT_TOPICS_BACKOFF_MS: '1' });
  return server;
}

export function sources(defaults) {
  const created = createSources(sourceSettings(process.env, defaults));
  onTestFinished(() => created.close());
  return created;
}

export const list = (input, query = {}, defaults = {}) =>
  sources(defaults).list(input, { feeds: ['english'], now: NOW, ...query });

export const idsOf = ({ segments }) => segments.map(({ id }) => id);

export const requestsFor = (server, name) => server.requests.filter(({ path }) => path.endsWith(name));

export async function bytesOf(chunks) {
  const copies = [];
  for await (const chunk of chunks) copies.push(Buffer.from(chunk));
  return Buffer.concat(copies);
}

/** `top` in this process, with its results as published, its tallies, and the bytes that reached the counter. */
export async function top(source, request = {}) {
  const tallied = startTally();
  let bytesRead = 0;
  const onProgress = ({ done }) => {
    bytesRead = done;
  };
  const options = { workers: 1, now: () => NOW, onProgress };
  const outcome = await withIdleCounter((counter) =>
    topOnLaptop({ source: [source].flat(), from: DAY, ...request }, { ...options, counter }),
  );
  return { ...outcome, results: publishedOf(outcome.days), tallies: tallied(), bytesRead };
}
