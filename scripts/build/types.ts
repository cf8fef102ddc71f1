import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const SCRATCH = join('.cache', 'build', 'types');

/** Writes `dist/library.d.ts` and the two files that it imports. */
export function buildTypes(): void {
  const emit = ['--noEmit', 'false', '--noCheck', '--declaration', '--emitDeclarationOnly', '--rootDir', '.'];
  const tsc = join('node_modules', 'typescript', 'bin', 'tsc');
  execFileSync(process.execPath, [tsc, ...emit, '--outDir', SCRATCH], { stdio: ['ignore', 2, 2] });
  for (const name of ['library.d.ts', 'base/errors.d.ts', 'model/public-types.d.ts']) {
    mkdirSync(dirname(join('dist', name)), { recursive: true });
    writeFileSync(join('dist', name), readFileSync(join(SCRATCH, 'shared', name), 'utf8').replaceAll(".ts'", ".js'"));
  }
  rmSync(SCRATCH, { recursive: true });
}
