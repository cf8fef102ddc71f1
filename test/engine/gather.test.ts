import fc from 'fast-check';
import { expect, test } from 'vitest';
import { textOfKey } from '../../shared/base/names.ts';
import { batchesIn } from '../../shared/engine/gather.ts';
import { Scanner } from '../../shared/engine/scanner.ts';
import { questionOf } from '../../shared/model/question.ts';
import { chunkSizes, cut, question, segmentBytes } from '../support/arbitraries.ts';
import { oracleCount, spellings, titleOf } from '../support/oracle.ts';
import { segmentText } from '../support/rows.ts';

const LISTS = ['names', 'persons', 'organizations', 'themes', 'countries'];
const byDay = (articles) => articles.sort((a, b) => a.day.localeCompare(b.day));

function expectedArticle(columns, day) {
  const clock = columns[1].slice(8).match(/../g).join(':');
  const text = { id: columns[0], outlet: columns[3], url: columns[4], title: titleOf(columns) };
  for (const list of LISTS) text[list] = spellings(columns, list).join(';');
  const escaped = Object.fromEntries(Object.entries(text).map(([name, bytes]) => [name, textOfKey(bytes)]));
  return { day, time: Date.parse(`${day}T${clock}Z`), tone: Number.parseFloat(columns[15]), ...escaped };
}

const TEXTS = ['id', 'outlet', 'url', 'title', ...LISTS];
const scanner = new Scanner();

function* batchesOf(chunks, asked, extras) {
  scanner.reset();
  scanner.ask(asked, { lists: true, ...extras });
  for (const chunk of chunks) {
    scanner.write(chunk);
    yield* batchesIn(scanner);
    scanner.release();
  }
  scanner.end();
  yield* batchesIn(scanner);
}

function articlesOfBatch(batch) {
  const columns = [
    ...TEXTS.map((name) => [name, batch.texts(name)]),
    ...['time', 'tone'].map((name) => [name, batch.numbers(name)]),
  ];
  return Array.from({ length: batch.count }, (_, row) => ({
    day: batch.date,
    ...Object.fromEntries(columns.map(([name, values]) => [name, values[row]])),
  }));
}

test("the articles that pass a question are the oracle's, in the table's form, under any chunking", async () => {
  const property = fc.asyncProperty(segmentBytes, question, chunkSizes, async (file, asked, sizes) => {
    const expected = [];
    oracleCount([file], asked, (columns, day, passes) => passes && expected.push(expectedArticle(columns, day)));
    const found = [];
    for (const batch of batchesOf(cut(file, sizes), asked, { columns: [...TEXTS, 'time', 'tone'] }))
      found.push(...articlesOfBatch(batch));
    expect(byDay(found)).toEqual(byDay(expected));
  });
  await fc.assert(property, { numRuns: 200 });
});

test('each article says which sought topics it counts toward, after titles and aliases', async () => {
  const rows = [['President Joe Biden', 'Joe Biden', 'NYC', 'Bo'], ['joe biden'], ['New York']].map((names) => ({
    names,
  }));
  const asked = questionOf({ mergeTitles: true, aliases: { NYC: 'New York' } });
  const batches = batchesOf([Buffer.from(segmentText(rows))], asked, { sought: ['Joe Biden', 'New York'] });
  const topics = [];
  for (const batch of batches) topics.push(...batch.sought());
  expect(topics).toEqual([[0, 1], [], [1]]);
});
