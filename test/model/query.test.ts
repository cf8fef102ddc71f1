import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UsageError } from '../../shared/base/errors.ts';
import { deadEnds, doubtsAbout, oneWordHint } from '../../shared/model/dead-ends.ts';
import { languageCodes, languageName } from '../../shared/model/languages.ts';
import { readQuery } from '../../shared/model/query.ts';
import { questionOf } from '../../shared/model/question.ts';
import { noRows } from '../../shared/model/rows.ts';
import { ALL_NUMBERS, queryOf } from '../support/generated-questions.ts';

test.each([
  [' Macron\n( riot*  OR\ttheme:PROTEST )-domain:fr  tone < -5', 'Macron (riot* OR theme:PROTEST) -domain:fr tone<-5'],
  ['“ Elon   Musk ” AND Org:O’Brien', `"Elon Musk" AND org:O'Brien`],
  ['"elon mus"* –riot', '"elon mus*" -riot'],
  ['tone<−5 tone>–9', 'tone<-5 tone>-9'],
  ['url:https://a.example/?q=1 10:30 ORE "OR" "a:b"', 'url:https://a.example/?q=1 10:30 ORE "OR" "a:b"'],
])('%j has one spacing', (typed, text) => {
  expect(readQuery(typed).text).toBe(text);
});

const nested = (depth) => `${'('.repeat(depth)}a${')'.repeat(depth)}`;

test.each([
  ['Macron (riot OR war', 'character 8 [Macron ▶(riot OR war]: this bracket is never closed'],
  ['a b) c', 'character 4 [a b▶) c]: this bracket closes nothing'],
  ['a b OR c', 'character 5 [a b ▶OR c]: AND and OR are mixed'],
  ['a OR b AND c', 'character 8 [a OR b ▶AND c]: AND and OR are mixed'],
  ['a\nb "c d', 'line 2, character 3 [a b ▶"c d]: a quotation mark is never closed'],
  ['a OR', 'a term is missing'],
  ['OR a', 'a term is missing'],
  ['a ()', 'a term is missing'],
  ['a - b', 'directly before'],
  ['--tone', 'directly before'],
  ['""', 'a phrase is empty'],
  ['org: Tesla', 'org: needs a value'],
  ['org:(a OR b)', 'org: needs a value'],
  ['tone<=5', 'takes < or >'],
  ['tone:5', 'takes < or >'],
  ['tone<bad', 'needs a number'],
  ['mood>5', 'no number "mood"'],
  ['near20:"trump putin"', "near20: needs an article's text"],
  ['repeat3:"trump"', 'The nearest is title:WORD'],
  ['sourcecountry:france', 'domain:fr'],
  ['imagetag:"flood"', 'imagetag: needs'],
  ['imagenumfaces>3', 'imagenumfaces: needs'],
  ['organization:Tesla', 'Did you mean org:?'],
  ['them:ENV', 'Did you mean theme:?'],
  ['constructor:a', 'The operators are title:'],
  ['country:Frence', 'Did you mean France'],
  ['sourcelang:fre', "GDELT's code for French is fra"],
  ['sourcelang:Spansh', 'Did you mean Spanish'],
  [nested(33), 'limit of 32 levels'],
  ['('.repeat(390_000), 'limit of 32 levels'],
  ['a '.repeat(20_001), 'limit of 20,000'],
  ['a'.repeat(390_000), 'limit of 4,096'],
  [' '.repeat(400_001), 'limit of 400,000'],
])('a faulty query is refused: %#', (typed, cause) => {
  expect(() => readQuery(typed)).toThrow(UsageError);
  expect(() => readQuery(typed)).toThrow(cause);
});

test('a query at the limits is read', () => {
  expect(readQuery(nested(32)).terms).toHaveLength(1);
  expect(readQuery('-a '.repeat(20_000)).terms).toHaveLength(20_000);
});

test('any text is refused in one safe line, or is read as a query that its own spacing gives again', () => {
  const pieces = [
    ...'()"“-–*:<>= \n\0\x1b\\',
    ' OR ',
    'AND',
    'a',
    'É',
    '5',
    'tone',
    'org:',
    'theme:',
    'c6.4',
    '\ud800',
  ];
  const text = fc.oneof(
    fc.string({ unit: fc.constantFrom(...pieces), maxLength: 8 }),
    fc.string({ unit: 'binary' }),
    queryOf(ALL_NUMBERS),
  );
  const outcomes = new Set();
  const property = fc.property(text, (typed) => {
    let read: ReturnType<typeof readQuery>;
    try {
      read = readQuery(typed);
    } catch (error) {
      expect(error).toBeInstanceOf(UsageError);
      expect(error.message).toMatch(/^--query\P{Cc}+$/u);
      return void outcomes.add('refused');
    }
    expect(readQuery(read.text)).toEqual(read);
    outcomes.add('read');
  });
  fc.assert(property, { numRuns: 30 * fc.readConfigureGlobal().numRuns });
  expect(outcomes.size).toBe(2);
});

test.each([
  [{ query: 'Tesla or BYD' }, /^--query: "or" is looked for as text.*OR in capitals/],
  [{ query: 'Tesla NOT Musk' }, /put - before it/],
  [{ query: "'Elon Musk'" }, /double quotes/],
  [{ headline: ['émeute', 'riot', '北京'] }, /ASCII letters only. --query 'title:"émeute\*"' /],
  [{ query: '*phobia' }, /A \* stands only/],
  [{ query: 'domain:www.bbc.co.uk' }, /bare domain/],
  [{ label: ['A=country:GB'] }, /^the label "A": GB was taken as Gabon/],
])('%j draws a warning', (choices, warning) => {
  expect(doubtsAbout(questionOf(choices))).toEqual([expect.stringMatching(warning)]);
});

test('a query that means what it says draws none', () => {
  expect(doubtsAbout(questionOf({ query: '"or" riot* theme:*OIL* country:FR domain:bbc.co.uk tone<1' }))).toEqual([]);
});

const afterCounting = (choices, rows) =>
  deadEnds(questionOf(choices), [{ date: '2023-07-02', rows: { ...noRows(), read: 9, ...rows } }]);

test.each([
  [{ query: 'a (org:b OR "c d")' }, { passed: 0, termsMatched: [0] }, /match none: org:b, "c d"\. /],
  [{ query: 'a b' }, { passed: 0, termsMatched: [0, 1] }, /terms of --query each pass some articles/],
  [{ with: ['Tesla'] }, { passed: 0 }, /--query Tesla also finds it inside a longer one/],
  [{ with: ["Bo O'Brien"] }, { passed: 0 }, /--query '"Bo O'\\''Brien"' also/],
  [{ mean: ['c6.4', 'c99.1'], query: 'v9.9>0' }, { passed: 1, gcamKeysSeen: ['c6.4'] }, /GCAM key v9.9, c99.1\./],
])('%j is told why it found nothing', (choices, rows, warning) => {
  expect(afterCounting(choices, rows)).toEqual([expect.stringMatching(warning)]);
});

test('a name of one word is sent to --query, and is not said to be rare among organizations', () => {
  expect(oneWordHint('Netflix')).toMatch(/--field organizations.*--query Netflix/);
  expect(oneWordHint('Netflix', 'organizations')).toMatch(/^It may be part of a longer name. --query Netflix/);
  expect([oneWordHint('Netflix Inc'), oneWordHint('ENV', 'themes')]).toEqual([undefined, undefined]);
});

test('a language has an English name, and is asked for by that or by its code', () => {
  expect(['fra', 'zho', 'axe', 'qqq'].map(languageName)).toEqual(['French', 'Chinese', 'Azerbaijani', 'qqq']);
  expect(['french', 'FRA', 'Farsi'].map(languageCodes)).toEqual([['fra'], ['fra'], ['fas']]);
});
