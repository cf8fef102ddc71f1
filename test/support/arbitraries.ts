// Generated GKG text, tidy and not. Strings are latin1, a character to a byte.
import fc from 'fast-check';
import { questionOf } from '../../shared/model/question.ts';
import { row } from './rows.ts';

const nameByte = fc.integer({ min: 0, max: 255 }).filter((byte) => ![9, 10, 13, 59].includes(byte));
const LONG = 'Capistrano Unified School District';

export const name = fc.oneof(
  { weight: 6, arbitrary: fc.constantFrom('Ann', 'Anna', 'ann', 'Bo', 'New York', 'Smith, John', LONG, `${LONG}s`) },
  fc.constantFrom('Jos\xe9', 'Jos\xe8', 'Jos\xc3\xa9', 'Jos\\xE9', 'a\0', 'a\0\0', 'a', '', ',', '__proto__'),
  fc.array(nameByte, { maxLength: 40, size: 'max' }).map((bytes) => String.fromCharCode(...bytes)),
);
const outlet = fc.constantFrom('', 'a.com', 'b.com', 'c.com', 'd.com', 'e.com', 'f.com', 'A.com', 'Ann');
const goodDate = fc.constantFrom('20230702153000', '20230702000000', '20230703234500', '20240229120000');
const badDate = fc.constantFrom('', '2023070215300', '202307021530000', '20230230000000', '20230702250000', '2.02E+13');
const filler = fc.nat(300).map((length) => 'c1.2:3,"\\\x01'.repeat(30).slice(0, length));

const extras = fc.constantFrom(
  '',
  '<PAGE_TITLE>A title</PAGE_TITLE>',
  '<PAGE_TITLE>A\ttitle</PAGE_TITLE>',
  '<PAGE_LINKS>a\n\nb\tc\r\n<d>\ne</PAGE_LINKS><PAGE_TITLE>A title</PAGE_TITLE>',
  '<PAGE_LINKS>a</PAGE_LINKS>\n<PAGE_TITLE>A title</PAGE_TITLE>',
);

const few = (...values) => fc.array(fc.constantFrom(...values), { maxLength: 3 });
const PEOPLE = [
  'Joe Biden',
  'joe biden',
  'President Joe Biden',
  'Vice President Ann Lee',
  'Ann Lee',
  'Mayor Bo',
  'Ann',
  'Mayor Ann Lee Mayor',
  'Prime Minister Bo Ann Lee',
  'Bo Ann Lee',
  'New York',
];
const THEMES = ['ENV_OIL', 'ENV_', 'ENV', 'env_coal', 'PROTEST', 'TAX_FNCACT_PROTESTER', 'A*'];
const TITLE_PARTS = [
  'Iran',
  'Miranda',
  ' ',
  '-',
  '\n',
  'RIOT',
  '&#x2013;',
  '&#233;',
  '&amp;',
  'lt;',
  '&',
  '&#;',
  '&#x1F600;',
  '&#xD800;',
  '\xe9',
  '\\xE9',
  '<b>',
];
const topics = fc.record({
  names: fc.array(fc.oneof(name, fc.constantFrom(...PEOPLE)), { maxLength: 8 }),
  persons: few(...PEOPLE),
  organizations: few('New York', 'Acme, Inc', 'Anna'),
  themes: few(...THEMES),
  countries: few('FR', 'US', 'UK', 'ZZ', ''),
  tone: fc.constantFrom('', '-1.25', '3', 'x'),
  title: fc.option(
    fc.array(fc.constantFrom(...TITLE_PARTS), { maxLength: 6 }).map((parts) => parts.join('')),
    { nil: undefined },
  ),
});

/** Questions that the generated rows can answer. Text here is not latin1. */
export const question = fc
  .record({
    field: fc.constantFrom('names', 'names', 'persons', 'organizations', 'themes', 'countries', 'outlets'),
    mergeTitles: fc.boolean(),
    aliases: fc.dictionary(
      fc.constantFrom(...PEOPLE, 'ENV_OIL', 'France', 'US', 'ZZ', 'a.com', 'José'),
      fc.constantFrom('Ann', 'Joe Biden', 'Élysée; Paris', LONG),
      { maxKeys: 3, noNullPrototype: true },
    ),
    filters: fc.uniqueArray(
      fc.oneof(
        ...Object.entries({
          theme: [...THEMES, 'env_*', 'TAX*', '*'],
          country: ['FR', 'US', 'UK'],
          outlet: ['com', 'a.com', 'B.COM', 'om', 'ann'],
          with: [...PEOPLE, 'ANNA', 'Acme, Inc', 'José'],
          headline: ['iran', 'Riot', 'é', '&lt', 'iran riot', '–'],
        }).map(([filter, values]) =>
          fc.tuple(fc.constant(filter), fc.subarray(values, { minLength: 1, maxLength: 3 })),
        ),
      ),
      { maxLength: 2, selector: ([filter]) => filter },
    ),
  })
  .map(({ filters, ...rest }) => questionOf({ ...rest, ...Object.fromEntries(filters) }));

const fields = (date) =>
  fc.tuple(fc.record({ date, outlet, filler, extras }), topics).map(([a, b]) => ({ ...a, ...b }));
const goodRow = fields(goodDate).map(row);

/** Any line that a segment may hold. */
export const line = fc.oneof(
  { weight: 12, arbitrary: goodRow },
  fields(badDate).map(row),
  fc.tuple(goodRow, fc.nat()).map(([text, cut]) => text.slice(0, cut % text.length)),
  fc.tuple(goodDate, fc.array(name)).map(([date, names]) => row({ date, names: names.join(';') })),
  goodRow.map((text) => `${text}\textra`),
  goodRow.map((text) => text.replace('/story', '/sto\try')),
  fc.constantFrom('', ' ', '\t\t'),
);

export const segmentBytes = fc
  .tuple(fc.array(line, { maxLength: 25, size: 'max' }), fc.constantFrom('\n', '\r\n'), fc.boolean())
  .map(([lines, end, finished]) => Buffer.from(lines.join(end) + (finished ? end : ''), 'latin1'));

/** Sound rows whose names are ASCII. */
export const tidySegment = fc
  .array(fc.tuple(fields(goodDate), few(...PEOPLE)), { minLength: 1, maxLength: 12, size: 'max' })
  .map((rows) => Buffer.from(rows.map(([rest, names]) => `${row({ ...rest, names })}\n`).join(''), 'latin1'));

/** Cuts `bytes` into chunks whose sizes repeat `sizes`. */
export function* cut(bytes, sizes) {
  for (let at = 0, turn = 0; at < bytes.length; at += sizes[turn++ % sizes.length]) {
    yield bytes.subarray(at, at + sizes[turn % sizes.length]);
  }
}

export const chunkSizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 20 }), fc.integer({ min: 1, max: 2000 })), {
  minLength: 1,
});

export const rules = fc.record({
  top: fc.integer({ min: 1, max: 8 }),
  count: fc.constantFrom('articles', 'mentions'),
  ties: fc.boolean(),
  minOutlets: fc.integer({ min: 1, max: 5 }),
  stoplist: fc.subarray(['Ann', 'New York', 'Name 0', 'Name 2']),
});
