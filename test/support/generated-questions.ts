// Generated questions with queries, labels, means and pairs, and generated rows that they can tell apart.
import fc from 'fast-check';
import { row } from './rows.ts';

const one = (...values) => fc.constantFrom(...values);
const few = (most, ...values) => fc.array(one(...values), { maxLength: most });

const NAMES = [
  'Joe Biden',
  'President Joe Biden',
  'JOE BIDEN',
  'Ann Lee',
  'Anna Leeson',
  'Tesla',
  'Tesla Inc',
  'Acme, Inc',
  "O'Brien",
  'Élysée Palace',
  'Владимир Путин',
  'C++ + Co',
  'The Capistrano Unified School District Board Of Trustees And Ann Lee',
];
const TITLE_PARTS = [
  ...['Riot', 'rioters', 'patriot', 'Tesla', 'Ann', 'Lee', 'covid', '19', 'ΟΔΟΣ', 'МОСКВА', '北京市', 'élysée'],
  ...[' ', ' ', ' ', '-', ', ', '&#x2013;', '&#201;', '&amp;', '&#x41F;УТИН', 'O&#x2019;Brien', '&nbsp;', 'a.b'],
];
const THEMES = ['ENV', 'ENV_OIL', 'ENVY', 'PROTEST', 'TAX_FNCACT_PROTESTER', 'WB_1_OIL_AND_GAS', 'ECON_OILPRICE'];
const LOCATIONS = [
  '1#France#FR#FR##46#2#FR#10',
  '4#Paris, France (General), France#FR#FR00#16282#48.8667#2.33333#-1456928#20',
  '3#Paris, Texas, United States#US#USTX#TX277#33.66#-95.55#1364810#300',
  '2#Texas, United States#US#USTX##31.1#-97.6#TX#40',
  '3#Dock #7, Ohio, United States#US#USOH##40#-82#1#50',
  '5#Moskva, Russia#RS#RS48##55.7#37.6#-2960561#60',
  '4#Black Sea#####43#35#-1#70',
];
const TONES = ['-8.25,1,9.25,10.25,20,0,120', '0,2.5,2.5,5,20,0,300', '3.33333333333333,4,0.66666666666667,4,1,0,951'];
const SCORES = ['wc:200,c6.4:8,c6.41:3,v10.1:0.25', 'wc:3,c16.4:1,v10.1:-1.5e-3', 'wc:125,c2.21:4,c6.4:1'];

const article = fc
  .record({
    date: one('20230702153000', '20230702234500', '20230703000000'),
    outlet: one('lemonde.fr', 'fr', 'news.bbc.co.uk', 'bbc.co.uk', 'BBC.co.uk', 'notbbc.co.uk', ''),
    url: one('https://a.example/paris-riots-2023', 'https://a.example/patriot?id=19', ''),
    names: few(4, ...NAMES),
    persons: few(3, ...NAMES),
    organizations: few(2, ...NAMES),
    themes: few(4, ...THEMES),
    title: fc.option(
      few(7, ...TITLE_PARTS).map((parts) => parts.join('')),
      { nil: undefined },
    ),
    locations: few(3, ...LOCATIONS),
    tone: one(...TONES, ...TONES, '', '-1.5', 'x,1,,,,,2.5'),
    filler: one(...SCORES, ...SCORES, '', 'wc:0,c6.4:1', 'wc:10,c6.4:x,v10.1:'),
    translation: one('', '', 'srclc:fra;eng:Moses 2.1.1', 'srclc:rus;eng:GT-RUS 1.0'),
  })
  .map(({ locations, tone, translation, ...fields }) =>
    row(fields).split('\t').with(10, locations.join(';')).with(15, tone).with(25, translation).join('\t'),
  );

export const richSegment = fc
  .array(article, { minLength: 5, maxLength: 30, size: 'max' })
  .map((rows) => Buffer.from(`${rows.join('\n')}\n`));

const WORDS = [
  ...['riot', 'riot*', 'RIOTS', 'tesla', 'Ann', 'ann*', 'lee', 'biden', 'inc', 'covid-19', '19', 'a.b', '&', 'c++'],
  ...['"Joe Biden"', '"ann  lee"', '“Ann Lee*”', '"acme, inc"', '"lee ann"', 'o’brien', "O'Brien", '*'],
  ...['ÉLYSÉE', 'lys*', 'οδος', 'москва', 'путин', '京'],
];
const after = (operator, ...values) => one(...values).map((value) => `${operator}:${value}`);

/** `numbers` are those that the source has: the article table lacks GCAM. */
function termOf(numbers) {
  return fc.oneof(
    one(...WORDS),
    one(...WORDS),
    ...['title', 'name', 'person', 'org'].map((operator) => after(operator, ...WORDS)),
    after('place', 'paris', 'France', 'Tex*', '"united states"', '#7', 'FR', 'sea', '48'),
    after('url', 'riot*', 'riot', 'paris-riots', '19', 'a.example/'),
    after('theme', 'ENV', 'env*', 'ENV_', 'PROTEST', '*PROTEST*', '*OIL', '*GAS', 'WB_1', '*'),
    after('country', 'FR', 'France', '"United States"', 'RS'),
    fc.oneof(after('domain', 'fr', 'bbc.co.uk', 'UK', 'c.co.uk'), after('domainis', 'fr', 'BBC.co.uk')),
    after('sourcelang', 'French', 'rus', 'eng', 'english'),
    fc.tuple(one('toneabs', ...numbers), one('<', '>'), one(-2, 0, 0.25, 2.5, 4, 300)).map((parts) => parts.join('')),
  );
}

export function queryOf(numbers, depth = 3) {
  const inner = depth > 0 ? [queryOf(numbers, depth - 1).map((query) => `(${query} )`)] : [];
  const item = fc.tuple(one('', '', '-'), fc.oneof({ weight: 3, arbitrary: termOf(numbers) }, ...inner));
  return fc
    .tuple(fc.array(item, { minLength: 1, maxLength: 3 }), one(' ', '  AND ', ' OR ', '\nOR '))
    .map(([items, between]) => items.map((parts) => parts.join('')).join(between));
}

export const TABLE_NUMBERS = ['tone', 'positive', 'negative', 'words'];
export const ALL_NUMBERS = [...TABLE_NUMBERS, 'c6.4', 'v10.1'];
const FIELDS = 'names persons organizations themes countries outlets places languages labels labels'.split(' ');
const FILTERS = [
  ...[{ theme: ['ENV_*', 'PROTEST'] }, { country: ['FR'] }, { outlet: ['co.uk'] }, { headline: ['riot', 'ann'] }],
  ...[{ with: ['joe biden', 'Tesla'] }, { outlet: ['fr', 'uk'], country: ['US', 'RS'] }],
];

/** A question as it is typed, which both a request and the oracle take. */
export function questionWith(numbers) {
  const query = queryOf(numbers);
  return fc
    .record({
      fields: fc.oneof(
        fc.array(one(...FIELDS), { minLength: 1, maxLength: 2 }),
        one(...FIELDS).map((it) => [it, it]),
      ),
      query: fc.option(query, { nil: undefined, freq: 3 }),
      queries: fc.array(query, { minLength: 1, maxLength: 5 }),
      means: fc.shuffledSubarray(numbers, { maxLength: 3 }),
      filters: fc.oneof({ weight: 3, arbitrary: fc.constant({}) }, one(...FILTERS)),
      mergeTitles: fc.boolean(),
      aliases: fc.subarray([
        ['JOE BIDEN', 'Joe Biden'],
        ['Tesla Inc', 'Tesla'],
        ['Texas, United States', 'Black Sea'],
        ['rus', 'fra'],
      ]),
    })
    .map(({ fields, queries, filters, ...rest }) => ({
      field: fields.join(','),
      labels: fields.includes('labels') ? queries.map((it, index) => ({ name: `Sujet é${index}`, query: it })) : [],
      ...filters,
      ...rest,
    }));
}
