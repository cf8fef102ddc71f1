import { readFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { EDITION, redated, zipOf } from '../../bench/day/cache.ts';
import { DAY, DayGenerator } from '../../bench/day/generate.ts';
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

const titleOf = (row) => /<PAGE_TITLE>(.*)<\/PAGE_TITLE>/.exec(row[26])?.[1] ?? '';
const keysOf = (row) => row[17].split(',').map((entry) => entry.split(':')[0]);
const locationsOf = (row) => topicsOf(row[10]).map((entry) => entry.split('#'));
const placesOf = (row) => locationsOf(row).flatMap(([type, name]) => (type > 1 ? name : []));
const countriesOf = (row) => locationsOf(row).map(([, , code]) => code);
const pairsIn = (topics) => (new Set(topics).size * (new Set(topics).size - 1)) / 2;

/** What queries, pairs, means and stories read. */
function subjectStatistics(rows, few) {
  const distinct = (of) => new Set(rows.slice(0, few).flatMap(of)).size;
  const meanOf = (of) => mean(rows.map((row) => Number(of(row))));
  const toneItem = (row, item) => Number(row[15].split(',')[item]);
  return {
    gcamKeysARow: meanOf((row) => keysOf(row).length),
    distinctGcamKeys: distinct(keysOf),
    locationMentions: meanOf((row) => locationsOf(row).length),
    placeMentions: meanOf((row) => placesOf(row).length),
    placeNameBytes: mean(rows.flatMap(placesOf).map((name) => name.length)),
    distinctPlaces: distinct(placesOf),
    countriesARow: meanOf((row) => new Set(countriesOf(row)).size),
    distinctCountries: distinct(countriesOf),
    personPairs: meanOf((row) => pairsIn(topicsOf(row[12]))),
    namePairs: meanOf((row) => pairsIn(topicsOf(row[23]))),
    toneBytes: meanOf((row) => row[15].length),
    positive: meanOf((row) => toneItem(row, 1)),
    negative: meanOf((row) => toneItem(row, 2)),
    distinctTones: distinct((row) => toneItem(row, 0)),
    titleCapitals: meanOf((row) => titleOf(row).replace(/[^A-Z]/g, '').length),
    distinctTitles: distinct(titleOf),
  };
}

/** What the fields and the filters read. */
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
    titleBytes: mean(rows.map((row) => titleOf(row).length)),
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
    ...subjectStatistics(rows, few),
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
  gcamKeysARow: 928.1,
  distinctGcamKeys: 2333,
  locationMentions: 9.416,
  placeMentions: 3.868,
  placeNameBytes: 29.93,
  distinctPlaces: 788,
  countriesARow: 1.635,
  distinctCountries: 140,
  personPairs: 14.01,
  namePairs: 63.04,
  toneBytes: 94,
  positive: 2.787,
  negative: 3.443,
  distinctTones: 741,
  titleCapitals: 6.113,
  distinctTitles: 816,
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

  test('is within 6% of the real segment by every statistic, and within 25% by pairs', async () => {
    const { personPairs, namePairs, ...others } = await statistics(new DayGenerator().nextSegment(), REAL_ROWS);
    // A few long rows hold most pairs, so their mean in one segment is less sure.
    expect([...strays(others, 0.06), ...strays({ personPairs, namePairs }, 0.25)]).toEqual([]);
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

  test('is the same for a seed, and differs between seeds', () => {
    const [first, again, other] = [0, 0, 1].map((seed) => new DayGenerator({ seed, bare: true }).nextSegment());
    expect([first.equals(again), first.equals(other)]).toEqual([true, false]);
  });

  test('has a new edition whenever its bytes change, so that no stale day is measured', () => {
    expect([EDITION, digest(new DayGenerator().nextSegment(), 12)]).toEqual([3, '3275417e06ff']);
  });

  test('is moved to another day with nothing else changed', () => {
    const text = new DayGenerator({ bare: true }).nextSegment();
    expect(String(redated(text, 0, '2016-03-05'))).toBe(String(text).replaceAll('20160101000000', '20160305000000'));
  });

  test('is zipped so that another reader gets it back', async () => {
    const text = new DayGenerator({ bare: true }).nextSegment();
    const members = unzipSync(await zipOf('a.gkg.csv', text));
    expect(Object.keys(members)).toEqual(['a.gkg.csv']);
    expect(text.equals(members['a.gkg.csv'])).toBe(true);
  });
});
