import { readFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { UsageError } from '../../shared/base/errors.ts';
import { COUNTRY_NAMES, countryCodes, countryNamed, countryTraps } from '../../shared/model/countries.ts';
import {
  columnsNeeded,
  isPlain,
  MAX_ALIASES,
  MAX_FILTER_VALUES,
  questionInWords,
  questionOf,
  questionSchema,
  sameQuestion,
} from '../../shared/model/question.ts';
import { hasRealData, realData } from '../support/files.ts';

const ask = (choices) => questionOf(questionSchema.parse(choices));

test('no option asks nothing, and the defaults ask the plain question', () => {
  expect(ask({})).toBeUndefined();
  expect(isPlain(ask({ field: 'names', theme: [], mergeTitles: false, aliases: { a: 'a' } }))).toBe(true);
  for (const choices of [{ field: 'themes' }, { with: 'A B' }, { mergeTitles: true }, { aliases: { a: 'b' } }]) {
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
});

test.each([
  [{ field: 'themes', mergeTitles: true }, 'themes in all articles'],
  [
    { theme: 'ENV_*', country: ['Serbia', 'FR'], mergeTitles: true },
    'names in articles with the theme ENV_* and that mention France or Serbia, with titles merged',
  ],
  [{ headline: 'a\x1b', aliases: { a: 'b' } }, 'names in articles whose headline has "a\\u001b", with 1 alias'],
  [{ outlet: [...'abcdefg'] }, 'names in articles from a or b or c or d or e or 2 others'],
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
