import { readFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { EDITION, zipOf } from '../../bench/day/cache.ts';
import { DAY, DayGenerator, leaders } from '../../bench/day/generate.ts';
import { digest } from '../../shared/base/bytes.ts';
import { hasRealData, realData } from '../support/files.ts';
import { oracleCount, oracleRank } from '../support/oracle.ts';

const linesOf = (text) => Buffer.from(text).toString('latin1').trimEnd().split('\n');
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

const topicsOf = (column) =>
  column
    .split(';')
    .filter(Boolean)
    .map((entry) => entry.replace(/,\d+$/, ''));

/** What the other questions read. */
function questionStatistics(rows, few) {
  const distinct = (column) => new Set(rows.slice(0, few).flatMap((row) => topicsOf(row[column]))).size;
  return {
    themeBytes: mean(rows.map((row) => row[8].length)),
    themesARow: mean(rows.map((row) => new Set(topicsOf(row[8])).size)),
    distinctThemes: distinct(8),
    rowsWithEnv: mean(rows.map((row) => Number(/(^|;)ENV_/.test(row[8])))),
    placeBytes: mean(rows.map((row) => row[10].length)),
    personMentions: mean(rows.map((row) => topicsOf(row[12]).length)),
    distinctPersons: distinct(12),
    organizationMentions: mean(rows.map((row) => topicsOf(row[14]).length)),
    urlBytes: mean(rows.map((row) => row[4].length)),
    titleBytes: mean(rows.map((row) => /<PAGE_TITLE>(.*)<\/PAGE_TITLE>/.exec(row[26])?.[1].length ?? 0)),
  };
}

/** Means come from all the rows. Distinct names and outlets grow with the rows, so they come from the first `few`. */
async function statistics(text, few) {
  const lines = linesOf(text);
  const rows = lines.map((line) => line.split('\t'));
  const [{ names }] = oracleCount([lines.slice(0, few).join('\n')]).days.values();
  return {
    rowBytes: text.length / rows.length,
    gcamBytes: mean(rows.map((row) => row[17].length)),
    allNamesBytes: mean(rows.map((row) => row[23].length)),
    mentionsARow: mean(rows.map((row) => row[23].split(',').length - 1)),
    rowsWithNames: mean(rows.map((row) => Number(row[23] !== ''))),
    distinctNames: names.size,
    nameBytes: mean([...names.keys()].map((name) => name.length)),
    namesMentionedOnce: mean([...names.values()].map(({ mentions }) => Number(mentions === 1))),
    articlesAName: mean([...names.values()].map(({ articles }) => articles)),
    outlets: new Set(rows.slice(0, few).map((row) => row[3])).size,
    ...questionStatistics(rows, few),
    zipRatio: text.length / (await zipOf('segment', Buffer.from(text))).length,
  };
}

const REAL_ROWS = 951;
/** Measured on GDELT's segment of 2023-07-02 15:30. */
const REAL = {
  rowBytes: 12553,
  gcamBytes: 8812,
  allNamesBytes: 227.5,
  mentionsARow: 10.54,
  rowsWithNames: 0.938,
  distinctNames: 5335,
  nameBytes: 17.09,
  namesMentionedOnce: 0.721,
  articlesAName: 1.479,
  outlets: 311,
  themeBytes: 1081.5,
  themesARow: 21.15,
  distinctThemes: 2001,
  rowsWithEnv: 0.0589,
  placeBytes: 471.6,
  personMentions: 4.349,
  distinctPersons: 2080,
  organizationMentions: 3.171,
  urlBytes: 111.3,
  titleBytes: 74.61,
  zipRatio: 3.132,
};

const strays = (found, tolerance) =>
  Object.keys(found)
    .filter((key) => !(Math.abs(found[key] / REAL[key] - 1) < tolerance))
    .map((key) => `${key}: ${found[key]} against ${REAL[key]}`);

describe('the generated day', () => {
  test.skipIf(!hasRealData)("is fitted to the real segment's own statistics", async () => {
    const [realText] = Object.values(unzipSync(readFileSync(realData('segments', '20230702153000.gkg.csv.zip'))));
    expect(strays(await statistics(realText, REAL_ROWS), 0.01)).toEqual([]);
  });

  test('is within 6% of the real segment by every statistic', async () => {
    expect(strays(await statistics(new DayGenerator().nextSegment(), REAL_ROWS), 0.06)).toEqual([]);
  });

  test.each([{}, { seed: 1 }, { crowding: 5 }])('knows the answer that the oracle gives: %o', (shape) => {
    const generator = new DayGenerator({ ...shape, bare: true });
    const { days, skipped } = oracleCount([generator.nextSegment(), generator.nextSegment()]);
    const { names } = days.get(DAY);
    expect([[...days.keys()], skipped]).toEqual([[DAY], { tooFewColumns: 0, badDate: 0 }]);
    expect(generator.answer()).toEqual({
      names: names.size,
      articles: oracleRank(names),
      mentions: oracleRank(names, { count: 'mentions' }),
    });
  });

  test('knows the answers to the questions that the benchmark asks', () => {
    const generator = new DayGenerator();
    const rows = linesOf(generator.nextSegment()).map((line) => line.split('\t'));
    const topOf = (some, column) => {
      const counts = new Map();
      for (const row of some)
        for (const topic of new Set(topicsOf(row[column]))) counts.set(topic, (counts.get(topic) ?? 0) + 1);
      return leaders(counts);
    };
    const green = rows.filter((row) => /(^|;)ENV_/.test(row[8]));
    expect(generator.questionAnswers()).toEqual({ themes: topOf(rows, 8), envPersons: topOf(green, 12) });
  });

  test('is the same for a seed, and differs between seeds', () => {
    const [first, again, other] = [0, 0, 1].map((seed) => new DayGenerator({ seed, bare: true }).nextSegment());
    expect([first.equals(again), first.equals(other)]).toEqual([true, false]);
  });

  test('has a new edition whenever its bytes change, so that no stale day is measured', () => {
    expect([EDITION, digest(new DayGenerator().nextSegment(), 12)]).toEqual([2, 'fdf22f3ebb16']);
  });

  test('is zipped so that another reader gets it back', async () => {
    const text = new DayGenerator({ bare: true }).nextSegment();
    const members = unzipSync(await zipOf('a.gkg.csv', text));
    expect(Object.keys(members)).toEqual(['a.gkg.csv']);
    expect(text.equals(members['a.gkg.csv'])).toBe(true);
  });
});
