import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { articles } from '../../shared/library.ts';
import { cli } from '../support/cli.ts';
import { hasRealData, realData, tempFolder } from '../support/files.ts';
import { row } from '../support/rows.ts';
import { kept, topOf, WIDE } from '../table/support.ts';
import { all } from './support.ts';

const PARIS = '4#Paris, France (General), France#FR#FR00#16282#48.8667#2.33333#-1456928';
/** A generated row with these locations and this TranslationInfo. */
const rowWith = (fields, locations = '', translation = '') =>
  `${row(fields).split('\t').with(10, locations).with(25, translation).join('\t')}\n`;
const ODD = [
  rowWith(
    { names: ['=Sum, Inc', 'Zo\xe9', 'Back\\x41'], title: '=Oil &amp; "gas" &#x1b;&#x200e; &#xe9;', tone: -2.5 },
    `${PARIS}#10;1#Spain#SP#SP##40#-4#SP#20;${PARIS}#30;2#Nowhere, Chad#CD#CD01####X#40`,
    'srclc:fra;eng:Moses',
  ),
  rowWith({ names: ['None'], persons: ['-Dash'], organizations: ['Bell\x07'], themes: ['TAX'], title: ' NA ' }),
  rowWith({ date: '20230702000000' }),
].join('');
const odd = () => tempFolder({ '20230702153000.gkg.csv': Buffer.from(ODD, 'latin1') });

test('--select adds columns after the usual five, and a table has no GCAM', async () => {
  const w = await kept({ '20230702153000.gkg.csv': ODD });
  const [first] = await all(articles(w.source, { select: ['words, C2.21', 'tone', 'countries'] }));
  expect(Object.entries(first).slice(4)).toEqual(
    Object.entries({ tone: -2.5, words: 300, 'c2.21': 3.2, countries: 'FR;SP;FR;CD' }),
  );
  const whole = await all(articles({ store: w.folder }, { select: 'all' }));
  expect([Object.keys(whole[0]).sort(), whole]).toEqual([
    WIDE.toSorted(),
    await all(articles(w.source, { select: 'all' })),
  ]);
  await expect(all(articles({ store: w.folder }, { select: 'c2.21' }))).rejects.toThrow(/no GCAM.*segments/);
  await expect(all(articles(w.source, { select: 'body' }))).rejects.toThrow(/no column "body". Give all, id/);
});

test.for([
  ['odd rows', odd],
  ['a real segment', () => realData('segments', '20230702153000.gkg.csv.zip')],
])('what --select all writes of %s is an INPUT with the same rows and counts', async ([what, inputOf], { skip }) => {
  skip(what === 'a real segment' && !hasRealData);
  const input = inputOf();
  const read = async (source) => ({
    rows: await all(articles(source, { select: 'all' })),
    counts: (await topOf(source, { field: 'names,countries', mean: ['tone', 'words'], top: 50 })).days.map(
      (day) => day.result,
    ),
  });
  const expected = await read(input);
  expect(expected.counts[0].length).toBeGreaterThan(5);
  for (const ending of ['csv', 'jsonl', 'json', 'parquet']) {
    const out = join(tempFolder(), `rows.${ending}`);
    expect((await cli(['articles', input, '--select', 'all', '--out', out])).status).toBe(0);
    expect(await read(out), ending).toEqual(expected);
  }
});

test('GeoJSON has one point for each place that has a position, with the listing as its properties', async () => {
  const out = join(tempFolder(), 'places.geojson');
  await cli(['articles', odd(), '--select', 'language', '--out', out]);
  const [article] = await all(articles(odd(), { select: 'language' }));
  const properties = { place: 'Paris, France (General), France', type: 4, ...article };
  expect(JSON.parse(readFileSync(out, 'utf8'))).toEqual({
    type: 'FeatureCollection',
    features: [{ type: 'Feature', geometry: { type: 'Point', coordinates: [2.33333, 48.8667] }, properties }],
  });
  expect((await cli(['articles', odd(), '--by', 'day', '--out', out])).status).toBe(2);
});
