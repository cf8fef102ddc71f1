import { readFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { UsageError } from '../../shared/base/errors.ts';
import { MAX_ALIASES, MAX_FILTER_VALUES, MAX_LABELS } from '../../shared/base/limits.ts';
import { COUNTRY_NAMES, countryCodes, countryNamed, countryTraps } from '../../shared/model/countries.ts';
import {
  columnsNeeded,
  columnsSearched,
  isPlain,
  questionInWords,
  questionOf,
  questionSchema,
  sameQuestion,
} from '../../shared/model/question.ts';
import { refOf } from '../../shared/pipeline/plan/question.ts';
import { hasRealData, realData } from '../support/files.ts';

const ask = (choices) => questionOf(questionSchema.parse(choices));

test('no option asks nothing, and the defaults ask the plain question', () => {
  expect(ask({})).toBeUndefined();
  expect(isPlain(ask({ field: 'names', theme: [], mergeTitles: false, aliases: { a: 'a' } }))).toBe(true);
  for (const choices of [
    { field: 'themes' },
    { with: 'A B' },
    { mergeTitles: true },
    { aliases: { a: 'b' } },
    { query: 'a' },
    { tone: true },
    { label: 'A=a' },
  ]) {
    expect(isPlain(ask(choices))).toBe(false);
  }
});

test('order, repeats, letter case and the way a country is named do not change a question', () => {
  const first = ask({
    theme: ['env_*', 'ARREST'],
    country: 'france',
    outlet: '.CO.uk',
    with: 'joe biden',
    aliases: { b: 'c', a: 'c' },
  });
  const second = ask({
    theme: ['ARREST', 'ENV_*', 'arrest'],
    country: ['FR', 'France'],
    outlet: 'co.uk',
    with: ' Joe Biden',
    aliases: { a: 'c', b: 'c' },
  });
  expect(sameQuestion(first, second)).toBe(true);
  expect(second).toMatchObject({ theme: ['ARREST', 'ENV_*'], country: ['FR'], outlet: ['co.uk'], with: ['Joe Biden'] });
  expect(ask(JSON.parse(JSON.stringify(second)))).toEqual(second);
  expect(sameQuestion(ask({ with: 'É A' }), ask({ with: 'é A' }))).toBe(false);
  expect(sameQuestion(ask({ aliases: { a: 'b' } }), ask({ aliases: { A: 'b' } }))).toBe(false);
});

test('labels and means have one form, however they are given', () => {
  const first = ask({ label: ['B = b  OR c', 'A=a'], tone: true, mean: ['C6.4', 'tone'] });
  const second = ask({ labels: { A: 'a', B: 'b OR c' }, field: 'labels', mean: ['c6.4', 'tone'] });
  expect(first).toMatchObject({
    field: 'labels',
    labels: [
      { name: 'A', query: 'a' },
      { name: 'B', query: 'b OR c' },
    ],
    means: ['tone', 'c6.4'],
  });
  expect(sameQuestion(first, second)).toBe(true);
  expect(JSON.stringify(ask(JSON.parse(JSON.stringify(first))))).toBe(JSON.stringify(first));
  expect(Object.keys(first).at(-1)).toBe('aliases');
  for (const other of [{ query: 'a' }, { means: ['tone'] }, { labels: { A: 'a', B: 'b' } }]) {
    expect(sameQuestion(first, ask({ ...first, ...other }))).toBe(false);
  }
});

test('a question that format 2 can hold has the key that its stores hold', () => {
  expect(refOf(ask({ field: 'persons', theme: 'env_*', aliases: { a: 'b' }, labels: {}, mean: [] }))).toEqual({
    key: 'asked/d5dad18bbfa91f2d3fdc0836dd21fa15.json',
    text: 'persons in articles with the theme ENV_*, with 1 alias',
  });
});

test.each([
  { query: 'a' },
  { label: 'A=a' },
  { tone: true },
  { field: 'names,names' },
  { field: 'places' },
  { field: 'languages' },
])('%j needs format 3', (choices) => {
  expect(refOf(ask(choices)).format).toBe(3);
});

test('any spelling can be an alias', () => {
  expect(ask({ aliases: JSON.parse('{"__proto__":"a"}') }).aliases).toEqual([['__proto__', 'a']]);
});

const many = (length) => Array.from({ length }, (_, at) => `value ${at}`);
test.each([
  [{ headline: ' ' }, /--headline is empty/],
  [{ with: 'x'.repeat(4097) }, /--with pass the limit of 4,096/],
  [{ outlet: many(MAX_FILTER_VALUES + 1) }, /10,001 values of --outlet pass the limit of 10,000/],
  [{ with: many(300).map((value) => value.padEnd(4000, 'x')) }, /bytes of filters pass the limit/],
  [{ aliases: Array(MAX_ALIASES + 1).fill(['a', 'b']) }, /200,001 aliases pass the limit/],
  [
    {
      aliases: [
        ['a', 'b'],
        ['a', 'c'],
      ],
    },
    /"a" has two topics/,
  ],
  [{ aliases: { a: '' } }, /topic of the alias "a" is empty/],
  [{ label: 'Tesla' }, /NAME=QUERY/],
  [{ label: '=a' }, /name is empty/],
  [{ label: 'A=' }, /the label "A" is empty/],
  [{ label: 'A=(a' }, /the label "A", at character 1/],
  [{ label: ['A=a', 'A=b'] }, /"A" has two queries/],
  [{ label: 'A\tB=a' }, /holds a tab/],
  [{ label: many(MAX_LABELS + 1).map((name) => `${name}=a`) }, /2,001 labels pass the limit/],
  [{ query: 'a '.repeat(15_000), label: `A=${'a '.repeat(5001)}` }, /20,001 terms of queries and labels/],
  [{ field: 'labels,themes' }, /needs --label/],
  [{ field: 'persons', label: 'A=a' }, /--field labels,persons/],
  [{ field: 'names,names', aliases: { a: 'b\tc' } }, /holds a tab/],
  [{ mean: 'mood' }, /no number "mood"/],
  [{ mean: many(9).map((_, at) => `c1.${at}`) }, /9 means pass the limit of 8/],
  [{ query: Array.from(many(41), (_, at) => `c1.${at}>1`).join(' ') }, /41 GCAM keys/],
])('a bad question is refused: %#', (choices, cause) => {
  expect(() => ask(choices)).toThrow(UsageError);
  expect(() => ask(choices)).toThrow(cause);
});

test('a question needs only its own columns', () => {
  expect(columnsNeeded(ask({ field: 'themes', headline: 'a', mergeTitles: true }))).toEqual({
    themes: '--field themes',
    extras: '--headline',
  });
  expect(columnsNeeded(ask({ mergeTitles: true }))).toEqual({ names: '--field names', persons: '--merge-titles' });
  const wide = ask({ field: 'labels,languages', label: 'A=place:Paris', query: 'Macron tone<0', mean: 'c6.4' });
  expect(columnsNeeded(wide)).toEqual({
    translation: '--field labels,languages',
    locations: 'the label "A"',
    tone: '--query',
    gcam: '--mean c6.4',
  });
  expect(Object.keys(columnsSearched(wide))).toEqual(['extras', 'names', 'persons', 'organizations']);
});

test.each([
  [{ field: 'themes', mergeTitles: true }, 'themes in all articles'],
  [
    { theme: 'ENV_*', country: ['Serbia', 'FR'], mergeTitles: true },
    'names in articles with the theme ENV_* and that mention France or Serbia, with titles merged',
  ],
  [{ headline: 'a\x1b', aliases: { a: 'b' } }, 'names in articles whose headline has "a\\u001b", with 1 alias'],
  [{ outlet: [...'abcdefg'] }, 'names in articles from a or b or c or d or e or 2 others'],
  [{ field: 'persons,persons', query: 'a  OR b' }, 'pairs of persons in articles that match a OR b'],
  [
    { field: 'labels,outlets', label: ['A=a', 'B=b'], tone: true },
    'pairs of 2 labels and outlets in all articles, with mean tone',
  ],
])('%j is put in words', (choices, words) => {
  expect(questionInWords(ask(choices))).toBe(words);
});

describe('countries', () => {
  test('every name and code leads back to its own country', () => {
    for (const [code, name] of COUNTRY_NAMES) {
      expect([countryNamed(code), countryNamed(name.toUpperCase())]).toEqual([name, name]);
      expect(countryCodes(name)).toContain(code);
    }
  });

  test.each([
    ['Côte d’Ivoire', ['IV']],
    ['the Netherlands', ['NL']],
    ['U.S.A.', ['US']],
    ['Guinea-Bissau', ['PU']],
    ['St. Lucia', ['ST']],
    ['Serbia', ['RB', 'RI']],
  ])('%s is %j', (text, codes) => {
    expect(countryCodes(text)).toEqual(codes);
  });

  test.each([
    ['Frence', /Did you mean France/],
    ['Korea', /North Korea, or South Korea/],
    ['DE', /Germany \(GM\)/],
    ['Palestine', /Gaza Strip \(GZ\), or West Bank \(WE\)/],
    ['.*', /English name or its FIPS code/],
    ...['!US', '-US', ' –US', '~France', 'US*', '^US'].map((text) => [text, /Give a name or a code alone/]),
  ])('%s is no country', (text, hint) => {
    expect(() => countryCodes(text)).toThrow(hint);
  });

  test('a code that ISO gives to another country says which was taken', () => {
    expect(countryTraps(['gb', 'AU', 'CH', 'FR', 'UK', 'Gabon'])).toEqual([
      expect.stringMatching(/GB was taken as Gabon.*United Kingdom.*UK/),
      expect.stringMatching(/AU was taken as Austria.*Australia.*AS/),
      expect.stringMatching(/CH was taken as China.*Switzerland.*SZ/),
    ]);
  });

  test.skipIf(!hasRealData)(
    'the codes of a real segment are known, and agree with the names that GDELT gives them',
    () => {
      const [bytes] = Object.values(unzipSync(readFileSync(realData('segments', '20230702153000.gkg.csv.zip'))));
      const places = Buffer.from(bytes)
        .toString()
        .split('\n')
        .flatMap((row) => row.split('\t')[10]?.split(';') ?? [])
        .map((place) => place.split('#'));
      expect([...new Set(places.map(([, , code]) => code))].filter((code) => code && !COUNTRY_NAMES.has(code))).toEqual(
        [],
      );
      const named = places
        .map(([, name = '', code]) => [countryNamed(name.split(', ').at(-1)), code, name])
        .filter(([country, code, name]) => country && code && code !== 'US' && name.includes(','));
      expect(named.length).toBeGreaterThan(1000);
      expect(named.filter(([country, code]) => COUNTRY_NAMES.get(code) !== country)).toEqual([]);
    },
  );
});
