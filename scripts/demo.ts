// `npm start`: the whole pipeline on a generated sample.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { writeSample } from '../shared/sources/sample.ts';

const [sample, store] = [join('.local', 'demo', 'sample'), join('.local', 'demo', 'store')];

await writeSample(sample);
console.log('Three days of a generated sample. Its names and counts are made up.\n');
const args = [join('dist', 'cli.js'), 'run', sample, '--store', store];
process.exitCode = spawnSync(process.execPath, args, { stdio: 'inherit' }).status ?? 1;
console.log(`
That was generated data. Its report is ${join(store, 'report.html')}. For real data, with no account:

  npx gdelt-topics top gdelt --from yesterday --to yesterday    downloads a day from GDELT, about 0.5 GB
  npx gdelt-topics top FILE_OR_FOLDER                           counts segments that you have
  npx gdelt-topics --help

docs/tutorial.md takes ten minutes, and needs no network.`);
