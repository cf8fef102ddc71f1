import fc from 'fast-check';
import { expect, test } from 'vitest';
import { textOfKey } from '../../shared/base/names.ts';
import { articlesIn, valuesOf } from '../../shared/engine/gather.ts';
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

function* articlesOfBatch({ date, count, time, tone, hasTitle, text }) {
  const columns = Object.entries(text).map(([name, plain]) => [name, valuesOf(plain)]);
  for (let index = 0; index < count; index++) {
    const cells = columns.map(([name, values]) => [
      name,
      name === 'title' && !hasTitle[index] ? '' : String(values.shift()),
    ]);
    yield { day: date, time: time[index], tone: tone[index], ...Object.fromEntries(cells) };
  }
}

test("the articles that pass a question are the oracle's, in the table's form, under any chunking", async () => {
  const scanner = new Scanner();
  const property = fc.asyncProperty(segmentBytes, question, chunkSizes, async (file, asked, sizes) => {
    const expected = [];
    oracleCount([file], asked, (columns, day, passes) => passes && expected.push(expectedArticle(columns, day)));
    const found = [];
    for await (const batch of articlesIn(cut(file, sizes), asked, scanner)) found.push(...articlesOfBatch(batch));
    expect(byDay(found)).toEqual(byDay(expected));
  });
  await fc.assert(property, { numRuns: 200 });
});

test('each article says which sought topics it counts toward, after titles and aliases', async () => {
  const rows = [['President Joe Biden', 'Joe Biden', 'NYC', 'Bo'], ['joe biden'], ['New York']].map((names) => ({
    names,
  }));
  const asked = questionOf({ mergeTitles: true, aliases: { NYC: 'New York' } });
  const batches = articlesIn([Buffer.from(segmentText(rows))], asked, undefined, ['Joe Biden', 'New York']);
  const topics = [];
  for await (const batch of batches) topics.push(...batch.topics);
  expect(topics).toEqual([['Joe Biden', 'New York'], [], ['New York']]);
});
