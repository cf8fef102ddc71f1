import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { Counter } from '../../shared/engine/counter.ts';
import { topOnLaptop } from '../../shared/laptop/top.ts';
import { run } from '../../shared/library.ts';
import { COUNTRY_NAMES } from '../../shared/model/countries.ts';
import { hasRealData, realData, tempFolder } from '../support/files.ts';

const SEGMENT = realData('segments', '20230702153000.gkg.csv.zip');

const counter = new Counter();
const top = (input, request, all = false) => topOnLaptop({ ...request, source: [input] }, { workers: 1, counter, all });
/** A folder with the segment's text, which is quicker to read again and again. */
const unzipped = () => tempFolder(unzipSync(readFileSync(SEGMENT)));

/** Each line's command-line options become a request's keys, as `choices`. */
function expectedLines(name) {
  const lines = readFileSync(realData('expected', `20230702153000.${name}.jsonl`), 'utf8')
    .trim()
    .split('\n');
  return lines.map(JSON.parse).map((line) => {
    const options = line.options.flatMap((option) =>
      option.startsWith('--query=') ? ['--query', option.slice(8)] : option,
    );
    const choices = { stoplist: 'none' };
    while (options.length > 0) {
      const key = options.shift().slice(2);
      if (key === 'merge-titles') choices.mergeTitles = true;
      else if (key === 'field' || key === 'query') choices[key] = options.shift();
      else choices[key] = [...(choices[key] ?? []), options.shift()];
    }
    return { ...line, choices };
  });
}

describe.skipIf(!hasRealData)('on a real segment, an independent count agrees with', () => {
  test('thirteen questions, by both rules', async () => {
    const lines = expectedLines('questions');
    expect(lines).toHaveLength(13);
    const input = unzipped();
    for (const { choices, ...expected } of lines) {
      // The expected lists hold countries as codes, and break their ties so.
      if (choices.field === 'countries') choices.aliases = [...COUNTRY_NAMES.keys()].map((code) => [code, `${code} `]);
      const found = { options: expected.options };
      for (const count of ['articles', 'mentions']) {
        const [{ rows, result }] = (await top(input, { ...choices, top: 20, count })).days;
        found.matched = rows.passed ?? rows.read;
        found[count] = result.map((line) => ({ topic: line.topic.replace(/(?<=^[A-Z]{2}) $/, ''), count: line.count }));
      }
      expect(found).toEqual(expected);
    }
  });

  test.each(['the segment', 'its table'])('seventeen of queries, labels, means and pairs, from %s', async (from) => {
    const store = tempFolder();
    if (from === 'its table') await run(SEGMENT, { store, keepArticles: true, workers: 1 });
    const input = from === 'its table' ? join(store, 'articles') : unzipped();
    const lines = expectedLines('queries');
    expect(lines).toHaveLength(17);
    for (const { options, choices, articles, topics, top: leaders } of lines) {
      const asking = top(input, choices, true);
      if (from === 'its table' && /\b[cv]\d+\.\d/.test(options.join(' '))) {
        await expect(asking).rejects.toThrow(/GCAM.*segments/s);
        continue;
      }
      const [{ rows, result }] = (await asking).days;
      const near = ({ topic, count, ...means }) => ({
        topic,
        count,
        ...Object.fromEntries(
          Object.entries(means).map(([key, mean]) => [key, mean === null ? null : expect.closeTo(mean, 2.4)]),
        ),
      });
      expect({
        options,
        articles: rows.passed ?? rows.read,
        topics: result.length,
        top: result.slice(0, 20),
      }).toMatchObject({
        options,
        articles,
        topics,
        top: leaders.map(near),
      });
    }
  });
});
