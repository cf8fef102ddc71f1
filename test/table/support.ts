import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { decompress } from 'fzstd';
import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import { expect } from 'vitest';
import { topOnLaptop } from '../../shared/laptop/top.ts';
import { tableDays } from '../../shared/planning/table-days.ts';
import { folderStore } from '../../shared/store/folder/folder-store.ts';
import { segmentText } from '../support/rows.ts';
import { withIdleCounter, world } from '../support/world.ts';

export const KEEP = { keepArticles: true };
const compressors = { GZIP: (bytes) => gunzipSync(bytes), ZSTD: (bytes) => decompress(bytes) };

export const filesUnder = (folder, ending) =>
  existsSync(folder)
    ? readdirSync(folder, { recursive: true })
        .filter((name) => name.endsWith(ending))
        .sort()
    : [];

/** A row for each word, which is its URL and its name. */
export const rows = (date, ...words) =>
  segmentText(words.map((url) => ({ date, url, names: [url, 'Common'], themes: ['TAX'] })));

export async function kept(files, options = {}) {
  const w = world(files);
  expect((await w.run(KEEP, options)).status).toBe('succeeded');
  return Object.assign(w, { table: join(w.folder, 'articles') });
}

export const NARROW = 'id time outlet url title tone names persons organizations themes countries'.split(' ');
export const WIDE = [...NARROW, 'places', 'positive', 'negative', 'words', 'language', 'story'];

/** Makes an empty store whose settings are as the first release with a table left them. */
export async function beginNarrowStore(folder) {
  await world({ '20230701000000.gkg.csv': '' }).run({ from: '2020-01-01', to: '2020-01-01' }, { folder });
  const { ledger } = folderStore(folder);
  await ledger.update('store', 'settings', (settings) => ({ ...settings, format: 2, keepArticles: true }));
}

/** What a tool that reads the glob finds. */
export async function tableRows({ folder }) {
  const read = async (name) => {
    const file = new Uint8Array(readFileSync(join(folder, 'articles', name))).buffer;
    return (await parquetReadObjects({ file, compressors })).map((row) => ({ day: name.slice(4, 14), ...row }));
  };
  return (await Promise.all(filesUnder(join(folder, 'articles'), '.parquet').map(read))).flat();
}

export const inTable = async (w) =>
  (await tableRows(w)).map(({ day, url }) => `${day.replaceAll('-', '')} ${url}`).sort();

export function inSource({ source }) {
  const lines = filesUnder(source, '.csv').flatMap((name) => readFileSync(join(source, name), 'utf8').split('\n'));
  const cells = lines.map((line) => line.split('\t')).filter(({ length }) => length === 27);
  return cells.map((cell) => `${cell[1].slice(0, 8)} ${cell[4]}`).sort();
}

export async function expectExact(w, where = '') {
  expect(await inTable(w), where).toEqual(inSource(w));
}

export const topOf = (source, request = {}) =>
  withIdleCounter((counter) => topOnLaptop({ source: [source].flat(), ...request }, { workers: 1, counter }));

/** A file's URLs, from the chunks that were fetched. Another library decodes them, given a footer of just that column. */
export async function urlsIn(file) {
  const urls = [];
  for (const { rows: count, chunks } of file.rowGroups) {
    const { start, end, codec } = chunks.url;
    const [num_rows, length] = [BigInt(count), BigInt(end - start)];
    const meta_data = {
      type: 'BYTE_ARRAY',
      path_in_schema: ['url'],
      codec,
      num_values: num_rows,
      data_page_offset: 4n,
    };
    const metadata = {
      schema: [
        { name: 'root', num_children: 1 },
        { name: 'url', type: 'BYTE_ARRAY', repetition_type: 'REQUIRED' },
      ],
      num_rows,
      row_groups: [{ num_rows, columns: [{ meta_data: { ...meta_data, total_compressed_size: length } }] }],
    };
    const bytes = new Uint8Array(Buffer.concat([Buffer.alloc(4), await file.read(start, end - start)])).buffer;
    urls.push(...(await parquetReadObjects({ file: bytes, metadata, compressors })).map(({ url }) => url));
  }
  return urls;
}

/** All that the table's reader gives: each day's URLs and completeness, and the warnings. */
export async function readDays(table, query = {}) {
  const [urls, completeness, warnings] = [{}, {}, []];
  for await (const day of tableDays(table, { ...query, warn: (line) => warnings.push(line) })) {
    const found = [];
    for await (const file of day.files(['url'])) found.push(...(await urlsIn(file)));
    urls[day.date] = found.sort();
    completeness[day.date] = day.completeness;
  }
  return { urls, completeness, warnings };
}

export const footerOf = (path) => parquetMetadata(new Uint8Array(readFileSync(path)).buffer);
