import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { rankPartials } from '../../shared/counts/rank.ts';
import { Counter } from '../../shared/engine/counter.ts';
import { CHUNK_BYTES } from '../../shared/engine/memory-map.ts';
import { nativeRows } from '../../shared/forms/native.ts';
import { COUNTRY_NAMES } from '../../shared/model/countries.ts';
import { questionOf } from '../../shared/model/question.ts';
import { articlesOf } from '../../shared/model/rows.ts';
import { cut } from '../support/arbitraries.ts';
import { hasRealData, realData } from '../support/files.ts';
import { partialShelf } from '../support/partials.ts';

function questionOfOptions([...options]) {
  const choices = {};
  while (options.length > 0) {
    const name = options.shift().slice(2);
    if (name === 'merge-titles') choices.mergeTitles = true;
    else if (name === 'field') choices.field = options.shift();
    else choices[name] = [...(choices[name] ?? []), options.shift()];
  }
  // The expected lists hold countries as codes, and break their ties so.
  if (choices.field === 'countries') choices.aliases = [...COUNTRY_NAMES.keys()].map((code) => [code, `${code} `]);
  return questionOf(choices);
}

test.skipIf(!hasRealData)(
  'thirteen questions on a real segment equal an independent count, by both rules',
  async () => {
    const parts = [];
    const zip = async function* () {
      yield readFileSync(realData('segments', '20230702153000.gkg.csv.zip'));
    };
    for await (const chunk of nativeRows(zip())) parts.push(Buffer.from(chunk));
    const text = Buffer.concat(parts);
    const lines = readFileSync(realData('expected', '20230702153000.questions.jsonl'), 'utf8').trim().split('\n');
    expect(lines).toHaveLength(13);
    const counter = new Counter();
    const { scanner } = counter;
    const shelve = partialShelf();
    for (const expected of lines.map((line) => JSON.parse(line))) {
      scanner.reset();
      scanner.ask(questionOfOptions(expected.options));
      for (const chunk of cut(text, [CHUNK_BYTES])) scanner.write(chunk);
      scanner.end();
      scanner.keep(undefined);
      const readers = await Promise.all([...counter.take(false), ...counter.flush(false)].map(shelve));
      const found = { options: expected.options, matched: articlesOf(readers[0].rows) };
      for (const count of ['articles', 'mentions']) {
        const places = await rankPartials(readers, { top: 20, count, ties: false, minOutlets: 1, stoplist: [] });
        found[count] = places.map((place) => ({
          topic: place.topic.replace(/(?<=^[A-Z]{2}) $/, ''),
          count: place.count,
        }));
      }
      expect(found).toEqual(expected);
    }
  },
);
