// A stack's question plans from the main store's ledger, and not from each file's footer.
import { expect, test } from 'vitest';
import { createS3Client } from '../../shared/aws/clients.ts';
import { plan } from '../../shared/pipeline/plan/plan.ts';
import { readBatch } from '../../shared/planning/manifest.ts';
import { s3Objects } from '../../shared/store/aws/objects.ts';
import { createStore } from '../../shared/store/store.ts';
import { s3, sources } from '../sources/support.ts';
import { world } from '../support/world.ts';
import { KEEP, rows } from './support.ts';

const REQUEST = { field: 'themes', from: '2023-07-01', to: '2023-07-03' };
const fileOf = (day, unit = day) => `articles/day=2023-07-0${day}/2023-07-0${unit}.english.parquet`;

async function keptInBucket() {
  const server = await s3();
  const bucket = server.bucket('mine');
  const w = world({
    '20230701000000.gkg.csv': `${rows('20230701000000', 'a', 'b')}cut\n`,
    '20230702234500.gkg.csv': rows('20230702234500', 'c') + rows('20230703000000', 'stray'),
    '20230703000000.gkg.csv': rows('20230703000000', 'd'),
  });
  w.store = createStore(s3Objects(createS3Client({ region: 'us-east-1' }), 'mine'), w.store.ledger.table);
  await (await w.begin(KEEP)).finish();

  /** The units that a new question plans, and the files that it opens to do so. */
  async function planned(event) {
    const { store } = world();
    server.requests.length = 0;
    const { run } = await plan({ store, sources: sources(), now: () => w.time }, event);
    const opened = server.requests.flatMap(({ path }) => (path.endsWith('.parquet') ? path.slice(6) : []));
    return { units: (await readBatch(store, run, 0)).units, opened: opened.sort() };
  }
  return {
    w,
    bucket,
    fromLedger: () => planned({ request: REQUEST, mainStore: w.store }),
    fromFooters: () => planned({ request: { ...REQUEST, source: ['s3://mine/articles/'] } }),
  };
}

test('the plan is the one that the footers give, and opens no file', async () => {
  const { fromLedger, fromFooters } = await keptInBucket();
  const { units, opened } = await fromFooters();
  expect([units.length, opened.length]).toEqual([3, 4]);
  expect(await fromLedger()).toEqual({ units, opened: [] });
});

test('a unit that has been counted again, but whose file is still the old one, has its footer read', async () => {
  const { w, fromLedger, fromFooters } = await keptInBucket();
  w.write({ '20230701001500.gkg.csv': rows('20230701001500', 'e') });
  await (await w.begin()).count();
  const found = await fromLedger();
  expect(found).toEqual({ units: (await fromFooters()).units, opened: [fileOf(1)] });
});

test('a file that has changed is not taken for the one in the ledger', async () => {
  const { bucket, fromLedger } = await keptInBucket();
  const bytes = Buffer.from(bucket.get(fileOf(3, 2)));
  bytes[bytes.length - 20] ^= 1;
  bucket.put(fileOf(3, 2), bytes);
  await expect(fromLedger()).rejects.toThrow(new RegExp(`${fileOf(3, 2)}.*damaged`));
});
