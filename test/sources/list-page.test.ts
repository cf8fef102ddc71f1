import { expect, test } from 'vitest';
import { idsOf, list, s3, stampsFrom } from './support.ts';

const [A, B, C, D] = stampsFrom('2023-07-02', 4);
const CHECKSUM = '<ChecksumAlgorithm>CRC32</ChecksumAlgorithm><ChecksumType>FULL_OBJECT</ChecksumType>';
const OWNER = '<Owner><ID>12ab</ID></Owner>';

const entry = (key, size, { checksum = '', owner = '', quote = '&quot;' } = {}) =>
  `<Contents><Key>${key}.gkg.csv</Key><LastModified>2023-07-02T00:00:00.000Z</LastModified><ETag>${quote}tag-${size}${quote}</ETag>${checksum}<Size>${size}</Size>${owner}<StorageClass>STANDARD</StorageClass></Contents>`;

test.each([
  ['all plain', entry(`b/${C}`, 3), 'b'],
  ['with an escaped key among them', entry(`b&amp;é/${C}`, 3), 'b&é'],
  ["with another server's quotes among them", entry(`b/${C}`, 3, { quote: '"' }), 'b'],
  ['with a line break among them', `\n${entry(`b/${C}`, 3)}`, 'b'],
])("a page's entries, %s, are each read once and whole", async (_, third, folder) => {
  const entries = [entry(A, 1, { checksum: CHECKSUM }), entry(B, 2, { owner: OWNER }), third, entry(`c/${D}`, 4)];
  const body = `<?xml version="1.0"?>\n<ListBucketResult>${entries.join('')}<IsTruncated>false</IsTruncated></ListBucketResult>`;
  (await s3()).fault('', { status: 200, body });
  const listing = await list('s3://mine/');
  expect(idsOf(listing)).toEqual([A, B, C, D]);
  expect(listing.segments.map(({ location, size, version }) => [location, size, version])).toEqual(
    [A, B, `${folder}/${C}`, `c/${D}`].map((key, n) => [`s3://mine/${key}.gkg.csv`, n + 1, `tag-${n + 1}`]),
  );
});

test.each(['cut', 'stall'])('a page that meets the fault %s is asked for again', async (fault) => {
  const server = await s3();
  server.bucket('mine').put(`${A}.gkg.csv`, 'a');
  server.fault('/mine/', fault, 1);
  expect(idsOf(await list('s3://mine/', {}, { stallMs: 300 }))).toEqual([A]);
});
