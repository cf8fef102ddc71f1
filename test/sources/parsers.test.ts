import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MAX_HEAD_BYTES, parseHead } from '../../shared/http/fast-reader.ts';
import { safeUrl, staysOnHost } from '../../shared/http/urls.ts';
import { MAX_LINE_BYTES, parseList } from '../../shared/sources/gdelt/master-list.ts';
import { hasRealData, realData } from '../support/files.ts';
import { LISTED_BASE, listLine, md5Of } from '../support/gdelt-server.ts';
import { DAY, stampsFrom } from './support.ts';

const latin1 = (text) => Buffer.from(text, 'latin1');
const head = (...lines) => latin1(`${lines.join('\r\n')}\r\n\r\n`);
const OK = 'HTTP/1.1 200 OK';

describe('the head of a response', () => {
  test.each([
    ['one length', [OK, 'Content-Length: 12'], { plainLength: 12, keepAlive: true }],
    ['no reason and no space', ['HTTP/1.1 200', 'content-length:0'], { plainLength: 0 }],
    ['HTTP/1.0', ['HTTP/1.0 200 OK', 'Content-Length: 1'], { keepAlive: false }],
    ['a closing connection', [OK, 'Connection: TE, Close'], { keepAlive: false }],
    ['two lengths', [OK, 'Content-Length: 1', 'Content-Length: 2'], { plainLength: undefined }],
    ['a signed length', [OK, 'Content-Length: +1'], { plainLength: undefined }],
    ['a length past 2^53', [OK, `Content-Length: ${'9'.repeat(16)}`], { plainLength: undefined }],
    ['a length and chunks', [OK, 'Content-Length: 1', 'Transfer-Encoding: chunked'], { plainLength: undefined }],
    ['an encoding', [OK, 'Content-Length: 1', 'Content-Encoding: gzip'], { plainLength: undefined }],
    ["an object's own property names", [OK, 'Constructor: a'], { headers: { constructor: 'a' } }],
  ])('with %s', (_name, lines, parsed) => {
    expect(parseHead(head(...lines))).toMatchObject(parsed);
  });

  test.each([
    ['an interim status', head('HTTP/1.1 100 Continue')],
    ['a folded line', head(OK, 'A: b', ' c')],
    ['a space before the colon', head(OK, 'Content-Length : 1')],
    ['bare line feeds', latin1(`${OK}\nContent-Length: 1\n\n`)],
    ['another protocol', latin1('SSH-2.0')],
    ['no end', latin1(`${OK}\r\nA: ${'b'.repeat(MAX_HEAD_BYTES)}`)],
  ])('is left to Node when it has %s', (_name, bytes) => {
    expect(parseHead(bytes)).toBe('unexpected');
  });

  const fields = fc.array(fc.tuple(fc.stringMatching(/^X-[A-Za-z]{1,9}$/), fc.string({ maxLength: 20 })));
  const sound = fc.tuple(fields, fc.nat()).map(([others, length]) => ({
    length,
    bytes: head(OK, ...others.map((field) => field.join(': ')), `Content-Length: ${length}`),
  }));

  test('is incomplete until its last byte, and is not swayed by the body', () => {
    fc.assert(
      fc.property(sound, fc.nat(), fc.constantFrom('', '\r\n\r\n', '\n\n', OK), ({ bytes, length }, at, body) => {
        expect(parseHead(bytes.subarray(0, at % bytes.length))).toBe('incomplete');
        const parsed = parseHead(Buffer.concat([bytes, latin1(body)]));
        expect(parsed).toMatchObject({ status: 200, bytes: bytes.length, plainLength: length });
      }),
    );
  });

  test('when damaged, gives no length but one that it plainly states', () => {
    const pieces = ['', '\r', '\n', '\r\n', ' ', ':', '0', '-', '\0', '\xff'];
    const lines = ['\r\nContent-Length: 7\r\n', '\r\nTransfer-Encoding: chunked\r\n'];
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.constantFrom(...pieces, ...lines)), { maxLength: 3 });
    let accepted = 0;
    fc.assert(
      fc.property(sound, fc.array(edits, { minLength: 10 }), ({ bytes }, variants) => {
        for (const variant of variants) {
          let text = bytes.toString('latin1');
          for (const [at, cut, piece] of variant) {
            text = text.slice(0, at % text.length) + piece + text.slice((at % text.length) + cut);
          }
          const parsed = parseHead(latin1(text));
          if (parsed.plainLength === undefined) continue;
          accepted++;
          const whole = text.slice(0, text.indexOf('\r\n\r\n') + 4);
          const stated = [...whole.matchAll(/[\r\n]\s*(?:content-length|transfer-encoding)\s*:([^\r\n]*)/gi)];
          expect([stated.map(([, value]) => Number(value)), whole.length]).toEqual([
            [parsed.plainLength],
            parsed.bytes,
          ]);
        }
      }),
    );
    expect(accepted).toBeGreaterThan(0);
  });
});

describe('a master list', () => {
  const SCOPE = { feed: 'english', host: 'mirror.example:8080', first: '20150101000000', last: '20991231234500' };
  const NAME = '20230702153000.gkg.csv.zip';

  /** Lends each chunk from one buffer, as a source does. */
  async function* inChunks(bytes, size) {
    const lent = Buffer.alloc(size);
    for (let at = 0; at < bytes.length; at += size) yield lent.subarray(0, bytes.copy(lent, 0, at));
  }
  const parse = (text, scope = {}, size = 4096) => parseList(inChunks(latin1(text), size), { ...SCOPE, ...scope });

  test.each([
    ['the base URL alone', LISTED_BASE],
    ['a URL alone', LISTED_BASE + NAME],
    ['a cut MD5', listLine(NAME, 1, 'abc')],
    ['a cut URL', listLine(NAME).slice(0, -2)],
    ['a negative size', listLine(NAME, -1)],
    ['another host', listLine(NAME).replace('gdeltproject.org', 'gdeltproject.org.example')],
    ['a user name that looks like the host', listLine(NAME).replace('.org', '.org@other.example')],
    ['a time that is no slot', listLine('20230702153700.gkg.csv.zip')],
    ['a day that is none', listLine('20230231153000.gkg.csv.zip')],
    ['too many bytes', ' '.repeat(MAX_LINE_BYTES) + listLine(NAME)],
  ])('skips and counts a line with %s', async (_name, line) => {
    const { junk, entries } = await parse(`${line}\n${listLine('20230702000000.gkg.csv.zip')}\n`);
    expect([junk, [...entries.keys()]]).toEqual([1, ['20230702000000']]);
  });

  test.each([
    ['a BOM, CRLF and blank lines', `\xef\xbb\xbf${listLine(NAME, 5)}\r\n\r\n`],
    ['no final newline', listLine(NAME, 5)],
    ['the configured host', `5 ${md5Of(NAME).toUpperCase()} https://Mirror.example:8080/a/b/${NAME}\n`],
    ['an earlier line for the same slot', `${listLine(NAME, 4, md5Of('old'))}\n${listLine(NAME, 5)}\n`],
  ])('is read with %s', async (_name, text) => {
    const { junk, entries } = await parse(text);
    expect([junk, ...entries]).toEqual([0, ['20230702153000', { size: 5, md5: md5Of(NAME) }]]);
  });

  test('gives the same entries and junk however it is cut into chunks', async () => {
    const stamps = stampsFrom(DAY, 12);
    const suffix = fc.constantFrom('.gkg.csv.zip', '.translation.gkg.csv.zip', '.export.CSV.zip');
    const file = fc.record({ stamp: fc.constantFrom(...stamps), suffix, size: fc.nat() });
    const junk = fc.oneof(
      fc.uint8Array().map((bytes) => `?${Buffer.from(bytes).toString('latin1').replaceAll('\n', '')}`),
      fc.integer({ min: 1, max: 70 }).map((length) => listLine(NAME).slice(0, length)),
      fc.nat(3).map((more) => 'x'.repeat(MAX_LINE_BYTES - 1 + more)),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(fc.oneof(file, junk)), fc.integer({ min: 1, max: 300 }), async (items, chunk) => {
        const lines = items.map((item) => (item.stamp ? listLine(item.stamp + item.suffix, item.size) : item));
        const parsed = await parse(lines.join('\n'), { first: stamps[2], last: stamps[9] }, chunk);
        const kept = items.filter((item) => item.suffix === '.gkg.csv.zip' && stamps.slice(2, 10).includes(item.stamp));
        const entries = kept.map(({ stamp, suffix, size }) => [stamp, { size, md5: md5Of(stamp + suffix) }]);
        expect(parsed.entries).toEqual(new Map(entries));
        expect(parsed.junk).toBe(items.filter((item) => !item.stamp).length);
      }),
    );
  });

  test.skipIf(!hasRealData)("reads GDELT's own lines", async () => {
    const real = (name) => readFileSync(realData('lists', name), 'latin1');
    const newest = { size: 8979386, md5: '279c94a7b4a71a1c338f794ea0d8a9a3' };
    expect([...(await parse(real('lastupdate.txt'))).entries]).toEqual([['20180328050000', newest]]);
    const excerpt = real('masterfilelist-excerpt.txt');
    const [english, translation] = [await parse(excerpt), await parse(excerpt, { feed: 'translation' })];
    expect([english.junk, english.entries.size + translation.entries.size]).toEqual([0, 32]);
    expect(translation.entries.get('20180101034500').size).toBe(5603576);
  });
});

describe('a URL', () => {
  test.each([
    'https://user:SECRET@example.com/a.csv',
    'https://example.com/a.csv?X-Amz-Credential=SECRET&X-Amz-Signature=SECRET#SECRET',
    'https://example.com/a.csv?sv=1&se=2&sp=r&sig=SECRET',
  ])('is shown without its secret: %s', (url) => {
    expect(safeUrl(url)).toBe('https://example.com/a.csv');
  });

  test('is told from another by its query, which is not shown', () => {
    const [first, second] = ['one', 'two'].map((id) => safeUrl(`https://example.com/get?id=${id}&token=${id}`));
    expect(first).toMatch(/^https:\/\/example.com\/get\?~[\da-f]{12}$/);
    expect(first).not.toBe(second);
    expect([safeUrl(first), safeUrl('https://example.com/get?id=one&token=new')]).toEqual([first, first]);
  });

  test('is shown without its secret though it is malformed', () => {
    expect(safeUrl('https://user:SECRET@exa mple.com/a?sig=SECRET')).toBe('https://exa mple.com/a');
  });

  test.each([
    ['http://a.example/x', 'https://a.example/y', true],
    ['https://a.example/x', 'https://A.example:443/y', true],
    ['https://a.example/x', 'http://a.example/x', false],
    ['https://a.example/x', 'https://a.example:8443/x', false],
    ['http://a.example/x', 'https://b.a.example/x', false],
    ['http://a.example/x', 'ftp://a.example/x', false],
  ])('may lead from %s to %s: %s', (from, to, allowed) => {
    expect(staysOnHost(new URL(from), new URL(to))).toBe(allowed);
  });
});
