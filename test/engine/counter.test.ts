import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MAX_DATES, MAX_NAME_BYTES, MAX_NAMES_BYTES, MAX_ROW_BYTES } from '../../shared/base/limits.ts';
import { Counter } from '../../shared/engine/counter.ts';
import { CHUNK_BYTES, OUTLETS_FULL } from '../../shared/engine/memory-map.ts';
import { PLAIN } from '../../shared/model/question.ts';
import { sumRows } from '../../shared/model/rows.ts';
import { chunkSizes, cut, question, segmentBytes } from '../support/arbitraries.ts';
import { oracleCount } from '../support/oracle.ts';
import { expectedNames, mergedNames, partialShelf } from '../support/partials.ts';
import { row, segmentText } from '../support/rows.ts';

const roomy = new Counter();
const cramped = new Counter(12);

const copied = ({ date, body }) => ({ date, body: Buffer.from(body) });

/** Counts the files as one unit. Before each, `failed` is read as an attempt that is then taken back. */
function countAll(counter, files, { sizes = [CHUNK_BYTES], failed = undefined, inPlace = false, asked = PLAIN } = {}) {
  const partials = [];
  const rows = [];
  const { scanner } = counter;
  const write = (chunk) => {
    if (inPlace) scanner.readBuffer.set(chunk);
    scanner.write(inPlace ? scanner.readBuffer.subarray(0, chunk.length) : chunk);
  };
  const commit = () => {
    partials.push(...Array.from(counter.take(true), copied));
    scanner.release();
  };
  scanner.reset();
  counter.reset();
  scanner.ask(asked);
  for (const file of files) {
    if (failed) for (const chunk of cut(failed, sizes)) write(chunk);
    scanner.discard();
    for (const chunk of cut(Buffer.from(file), sizes)) {
      write(chunk);
      if (scanner.isFull) commit();
    }
    rows.push(scanner.end().total());
    scanner.keep(undefined);
    commit();
  }
  return { partials: [...partials, ...Array.from(counter.flush(true), copied)], rows: sumRows(rows) };
}

async function expectOracle(shelve, files, { partials, rows }, asked = {}) {
  const { days, skipped } = oracleCount(files, asked);
  expect(rows.skipped).toEqual(skipped);
  expect(new Set(partials.map(({ date }) => date))).toEqual(new Set(days.keys()));
  for (const [day, expected] of days) {
    const readers = await Promise.all(partials.filter(({ date }) => date === day).map(shelve));
    const { read, passed, matched } = sumRows(readers.map((reader) => reader.rows));
    expect([read, passed, matched]).toEqual([expected.rows, expected.passed, expected.matched]);
    expect(JSON.stringify(await mergedNames(readers))).toBe(JSON.stringify(expectedNames(expected.names)));
  }
}

describe('the kernel equals the oracle', () => {
  const files = fc.array(segmentBytes, { maxLength: 3 });

  test('under any chunking, and after failed attempts', async () => {
    const shelve = partialShelf();
    const options = fc.record({ sizes: chunkSizes, failed: segmentBytes, inPlace: fc.boolean() });
    await fc.assert(
      fc.asyncProperty(files, options, (all, how) => expectOracle(shelve, all, countAll(roomy, all, how))),
    );
  });

  test('for any question, under any chunking and with spills', async () => {
    const shelve = partialShelf();
    const options = fc.record({ sizes: chunkSizes, failed: segmentBytes, asked: question });
    const property = fc.asyncProperty(files, options, fc.constantFrom(roomy, roomy, cramped), (all, how, counter) =>
      expectOracle(shelve, all, countAll(counter, all, how), how.asked),
    );
    await fc.assert(property, { numRuns: 200 });
  });

  test('when its table fills and is spilled', async () => {
    const shelve = partialShelf();
    const property = fc.asyncProperty(files, (all) => expectOracle(shelve, all, countAll(cramped, all)));
    await fc.assert(property, { numRuns: 30 });
  });

  test('on segments with random bytes changed', async () => {
    const shelve = partialShelf();
    const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0, 9, 10, 13, 44, 59))), {
      minLength: 1,
    });
    const property = fc.asyncProperty(segmentBytes, edits, chunkSizes, (clean, changes, sizes) => {
      const file = Buffer.from(clean);
      for (const [at, byte] of changes) file[at % file.length] = byte;
      fc.pre(
        file
          .toString('latin1')
          .split('\n')
          .every((line) => line.split('\t').length < 53),
      );
      return expectOracle(shelve, [file], countAll(roomy, [file], { sizes }));
    });
    await fc.assert(property);
  });

  test('on a file that outgrows the journal, with many blocks of names and more outlets than ids', async () => {
    const rows = Array.from({ length: OUTLETS_FULL + 2000 }, (_, index) => ({
      outlet: `outlet-${index}.example`,
      names: [`A long shared beginning ${(index * 7919) % 30_011}`, 'Everywhere', `N${index % 20_000}`],
    }));
    const file = segmentText(rows);
    const counted = countAll(roomy, [file]);
    expect(counted.partials.length).toBe(2);
    await expectOracle(partialShelf(), [file], counted);
  });
});

test('a name is counted once a row as an article, and each time as a mention', async () => {
  const file = segmentText([
    { names: 'Smith, John,5;Smith, John,90;Bo,7' },
    { names: 'Bo,1', outlet: 'other.example' },
  ]);
  const readers = await Promise.all(countAll(roomy, [file]).partials.map(partialShelf()));
  expect(await mergedNames(readers)).toEqual([
    ['Bo', { articles: 2, mentions: 2, outlets: 2 }],
    ['Smith, John', { articles: 1, mentions: 2, outlets: 1 }],
  ]);
});

describe('tabs and line breaks inside a column', () => {
  const title = '<PAGE_TITLE>Story</PAGE_TITLE>';
  const good = (extras) => row({ names: ['Harbor Bridge'], extras });
  const quoted = (quote, extras) => good(extras).split('\t').with(22, quote).join('\t');
  const inUrl = (text) => text.replace('/story', '/sto\try');

  test.each([
    ['breaks in the links', good(`<PAGE_LINKS>a\n\n--\nb\tc\n<d>\ne</PAGE_LINKS>${title}`), 1, {}],
    ['a break between two tags', good(`<PAGE_LINKS>a</PAGE_LINKS>\n${title}`), 1, {}],
    ['junk after a tag that never closes', good('<PAGE_LINKS>a\nb\nc'), 1, { tooFewColumns: 2 }],
    ["a row's end after a whole row", `${good(title)}\nBo,1\t\t\t${title}`, 1, { tooFewColumns: 1 }],
    ['a tab in the title', good(title.replace('o', '\t')), 1, {}],
    ['a tab at the end', `${good('')}\t`, 1, {}],
    ['a tab in the URL', inUrl(quoted('1|2||we will', title)), 0, { extraTabs: 1 }],
    ['a tab in the URL, and no quotation or title', inUrl(good('')), 0, { extraTabs: 1 }],
    ['a tab in the URL, and no names', inUrl(row()), 0, { extraTabs: 1 }],
    ['a tab in a quotation', quoted('1|2||we\tneed 1,000', ''), 0, { extraTabs: 1 }],
  ])('%s', async (_, text, read, skipped) => {
    for (const end of ['\n', '\r\n']) {
      for (const sizes of [[1], [7], [CHUNK_BYTES]]) {
        const file = `${text}\n${good(title)}\n${text}`.replaceAll('\n', end);
        const { rows, partials } = countAll(roomy, [file], { sizes });
        const twice = Object.fromEntries(Object.entries(skipped).map(([reason, count]) => [reason, 2 * count]));
        expect(rows).toEqual({ read: 2 * read + 1, skipped: { tooFewColumns: 0, badDate: 0, ...twice } });
        expect(await mergedNames(await Promise.all(partials.map(partialShelf())))).toEqual([
          ['Harbor Bridge', { articles: rows.read, mentions: rows.read, outlets: 1 }],
        ]);
      }
    }
  });
});

describe('limits', () => {
  const dated = (days) =>
    segmentText(
      Array.from({ length: days }, (_, day) => ({
        date: new Date(day * 864e5).toISOString().replace(/\D/g, '').slice(0, 14),
      })),
    );
  const fillerFor = (bytes) => 'x'.repeat(bytes - row({ filler: '' }).length);

  test.each([
    ['a name', (over) => row({ names: ['x'.repeat(MAX_NAME_BYTES + over)] }), /name or an outlet longer/],
    ['an outlet', (over) => row({ outlet: 'x'.repeat(MAX_NAME_BYTES + over) }), /name or an outlet longer/],
    ['ALLNAMES', (over) => row({ names: 'a,1;'.repeat(MAX_NAMES_BYTES / 4) + 'b'.repeat(over) }), /ALLNAMES longer/],
    ['a row', (over) => `${row({ filler: fillerFor(MAX_ROW_BYTES + over) })}\n`, /row is longer/],
  ])('%s is counted at its limit, and refused past it', (_, fileOf, cause) => {
    expect(countAll(roomy, [fileOf(0)]).rows.read).toBe(1);
    expect(() => countAll(roomy, [fileOf(1)])).toThrow(cause);
  });

  test('a file of too many dates is refused', () => {
    expect(() => countAll(roomy, [dated(MAX_DATES + 1)])).toThrow(/more than 10,000 distinct dates/);
  });

  test('two rows with no line break between them are refused', () => {
    expect(() => countAll(roomy, [`${row() + row()}\n`])).toThrow(/runs into the next/);
    expect(() => countAll(roomy, [`${row({ extras: '<A>a\tb</A>' }) + row()}\n`])).toThrow(/runs into the next/);
  });
});
