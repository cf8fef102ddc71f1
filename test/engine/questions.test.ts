import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Counter } from '../../shared/engine/counter.ts';
import { count } from '../../shared/pipeline/count/count.ts';
import { countPiece } from '../../shared/pipeline/count/piece.ts';
import { chunkSizes, cut, question, tidySegment } from '../support/arbitraries.ts';
import { ALL_NUMBERS, queryOf, questionWith, richSegment, TABLE_NUMBERS } from '../support/generated-questions.ts';
import { oracleCount, oracleRank } from '../support/oracle.ts';
import { world } from '../support/world.ts';

/** The first and the last have small tables, and so spill. */
const counters = [new Counter(4), new Counter(), new Counter(9)];
const NAMES = ['20230702000000.gkg.csv', '20230702001500.gkg.csv', '20230702003000.gkg.csv', 'loose.csv'];
const filesOf = (segments) => Object.fromEntries(segments.map((bytes, index) => [NAMES[index], bytes]));
const runs = (share) => ({ numRuns: Math.ceil(share * fc.readConfigureGlobal().numRuns) });

const ways = fc.record({
  workers: fc.integer({ min: 1, max: counters.length }),
  sizes: chunkSizes,
  count: fc.constantFrom('articles', 'mentions'),
});

function inChunks(body, sizes) {
  async function* chunks() {
    for await (const chunk of body) yield* cut(chunk, sizes);
  }
  return Object.assign(chunks(), { close: () => body.close() });
}

/** Counts a question into the world's store, and checks every topic of every day against the oracle. */
async function expectOracle(w, segments, asked, { workers, sizes, count: rule }, source = w.source) {
  const rules = { top: 10_000, count: rule, stoplist: [] };
  const steps = await w.begin({ ...asked, ...rules, source: [source] });
  const { sources } = steps.context;
  const open = (segment, options) => inChunks(sources.open(segment, { ...options, buffer: undefined }), sizes);
  const tools = { objects: w.store.objects, sources: { ...sources, open } };
  const countPieces = (job) =>
    Promise.all(counters.slice(0, workers).map((counter) => countPiece(job, { ...tools, counter })));
  for (let batch = 0; batch < steps.planned.batches; batch++) {
    await count({ ...steps.context, countPieces }, { run: steps.run, batch });
  }
  expect((await steps.finish()).status).toBe('succeeded');

  const { days } = oracleCount(segments, asked);
  expect(w.results().map(({ data }) => data)).toEqual([...days.keys()].sort());
  for (const [date, day] of days) {
    const { rows, result } = w.day(date);
    expect([rows.read, rows.passed]).toEqual([day.rows, day.passed]);
    expect(result.map(({ share, first, second, ...line }) => line)).toEqual(linesOf(day.names, asked, rules));
  }
}

function linesOf(names, { field, labels = [], means = [] }, rules) {
  const keyOf = (topic) => Buffer.from(topic).toString('latin1');
  for (const { name } of field === 'labels' ? labels : []) {
    if (!names.has(keyOf(name))) names.set(keyOf(name), { articles: 0, mentions: 0 });
  }
  return oracleRank(names, rules).map(({ topic, count }) => {
    const meanOf = (values = []) =>
      values.length === 0 ? null : expect.closeTo(values.reduce((a, b) => a + b) / values.length, 3);
    const figures = means.map((mean) => [mean, meanOf(names.get(keyOf(topic)).values?.[mean])]);
    return { topic: field.includes(',') ? topic.replace('\t', ' + ') : topic, count, ...Object.fromEntries(figures) };
  });
}

const someOf = (segment) => fc.array(segment, { minLength: 1, maxLength: NAMES.length });

test.each([
  ['filters and merged spellings', tidySegment, question, 0.1],
  ['queries, labels, means and pairs', richSegment, questionWith(ALL_NUMBERS), 0.25],
])('%s are counted as the oracle does, at any chunking, worker count and spill', async (_, segment, asked, share) => {
  const property = fc.asyncProperty(someOf(segment), asked, ways, (segments, drawn, way) =>
    expectOracle(world(filesOf(segments)), segments, drawn, way),
  );
  await fc.assert(property, runs(share));
});

const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { numRuns });

/** The table of three segments of one day, each of which is a row group. */
async function keptTable(segments) {
  const w = world(filesOf(segments));
  await w.run({ keepArticles: true });
  return join(w.folder, 'articles');
}

test('so are they from a table of several row groups', async () => {
  const segments = sample(richSegment, 3);
  const table = await keptTable(segments);
  const property = fc.asyncProperty(questionWith(TABLE_NUMBERS), ways, (asked, way) =>
    expectOracle(world(), segments, asked, way, table),
  );
  await fc.assert(property, runs(0.25));
});

test.each([
  ['segments', ALL_NUMBERS],
  ['a table', TABLE_NUMBERS],
])('hundreds of labels from %s each count what their query passes', async (from, numbers) => {
  const segments = sample(richSegment, 3);
  const labels = sample(queryOf(numbers), 300).map((query, index) => ({ name: `L${index}`, query }));
  const w = world(filesOf(segments));
  const source = from === 'segments' ? w.source : await keptTable(segments);
  await expectOracle(w, segments, { field: 'labels', labels }, { workers: 1, sizes: [999], count: 'articles' }, source);
});
