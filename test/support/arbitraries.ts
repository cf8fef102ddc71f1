// Generated GKG text, tidy and not. Strings are latin1, a character to a byte.
import fc from 'fast-check';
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

const fields = (date) => fc.record({ date, outlet, filler, extras, names: fc.array(name, { maxLength: 8 }) });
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
