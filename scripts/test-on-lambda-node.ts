// Runs the unit tests that depend on Node's version on the one that Lambda has. Its zlib has zstd, and Node 20's has not.
import { spawnSync } from 'node:child_process';
import { delimiter, dirname } from 'node:path';
import { emulatorPrograms } from './emulator/environment.ts';

/** Each picks the test files whose path holds it. */
const TESTS = ['zlib', 'zip', 'test/table/', 'test/pipeline/articles', 'test/forms/parquet', 'test/sources/faults'];

const { node } = emulatorPrograms();
const { status } = spawnSync(node, ['node_modules/vitest/vitest.mjs', 'run', '--project', 'unit', ...TESTS], {
  env: { ...process.env, PATH: dirname(node) + delimiter + process.env.PATH },
  stdio: 'inherit',
});
process.exitCode = status ?? 1;
