// Runs the SQL on standard input in DuckDB, on one thread. It must give a row for each day: the day, and a list of
// lines. The argument is the folder that DuckDB is installed in.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

const { DuckDBInstance, version } = createRequire(join(process.argv[2], 'package.json'))('@duckdb/node-api');

const instance = await DuckDBInstance.create(':memory:', {
  threads: '1',
  preserve_insertion_order: 'false',
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
});
const result = await (await instance.connect()).runAndReadAll(readFileSync(0, 'utf8'));
console.log(JSON.stringify({ version: version().replace(/^v/, ''), days: Object.fromEntries(result.getRowsJson()) }));
