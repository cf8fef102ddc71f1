// Each day's top 10, by DuckDB on one thread. Arguments: the folder that DuckDB is installed in, `segments` or `table`,
// the folder to read, and one of the jobs.
import { createRequire } from 'node:module';
import { join } from 'node:path';

const [installed, form, folder, job] = process.argv.slice(2);
const { DuckDBInstance, version } = createRequire(join(installed, 'package.json'))('@duckdb/node-api');

const COLUMNS = Array.from({ length: 27 }, (_, at) => `c${at + 1}: 'VARCHAR'`).join(', ');
const FORMS = {
  segments: {
    rows: `read_csv($files, columns = {${COLUMNS}}, delim = '\t', quote = '', escape = '',
                    header = false, auto_detect = false, strict_mode = false)`,
    files: `${folder}/*`,
    day: 'c2[:8]',
    columns: { names: 'c24', themes: 'c9', persons: 'c13' },
    mentions: (column) => `list_transform(string_split(${column}, ';'), lambda entry: split_part(entry, ',', 1))`,
  },
  table: {
    rows: 'read_parquet($files, hive_partitioning = true)',
    files: `${folder}/*/*.parquet`,
    day: 'day',
    columns: { names: 'names', themes: 'themes', persons: 'persons' },
    mentions: (column) => `string_split(${column}, ';')`,
  },
};
const { rows, files, day, columns, mentions } = FORMS[form];
const { names, themes, persons } = columns;

/** A job's list of topics in a row, and the rows that pass. */
const JOBS = {
  articles: [`list_distinct(${mentions(names)})`, 'true'],
  mentions: [mentions(names), 'true'],
  themes: [`list_distinct(${mentions(themes)})`, `${themes} != ''`],
  envPersons: [
    `list_distinct(${mentions(persons)})`,
    `${persons} != '' AND (starts_with(${themes}, 'ENV_') OR contains(${themes}, ';ENV_'))`,
  ],
};
const [topics, filter] = JOBS[job];
const QUERY = `
  WITH entries AS (SELECT ${day} AS day, unnest(${topics}) AS topic FROM ${rows} WHERE ${filter}),
       counts AS (SELECT day, topic, count(*)::INTEGER AS count FROM entries GROUP BY ALL)
  SELECT replace(day::VARCHAR, '-', ''), max_by(struct_pack(topic, count), count, 10) FROM counts GROUP BY day`;

const instance = await DuckDBInstance.create(':memory:', {
  threads: '1',
  preserve_insertion_order: 'false',
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
});
const result = await (await instance.connect()).runAndReadAll(QUERY, { files });
console.log(JSON.stringify({ version: version().replace(/^v/, ''), days: Object.fromEntries(result.getRowsJson()) }));
