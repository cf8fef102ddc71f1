#!/usr/bin/env node
// Runs the bundled program with V8's code cache. As Python does, it keeps that beside the program when it may write
// there: a file for each command and version of V8, made when the command first succeeds.
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';

/** A digest of the program, defined by the build. V8 itself would accept the cache of any program of the same length. */
declare const BUILD: string;

const program = join(__dirname, 'program.js');
const folder = join(__dirname, 'code-cache');
const cache = join(folder, `${/^[a-z]*/.exec(process.argv[2] ?? '')}-${process.versions.v8}-${BUILD}`);

/** The cache only saves time, so no failure to read or write it matters. */
function ifPossible<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

const cachedData = ifPossible(() => readFileSync(cache));
const source = `(function (require, __filename) {${readFileSync(program, 'utf8')}\n})`;
const script = new Script(source, { filename: program, cachedData });
// The cache holds only the functions that have run, and help runs few.
if (!cachedData && !process.argv.some((word) => word === '--help' || word === '-h')) {
  process.once('beforeExit', () =>
    ifPossible(() => {
      if (process.exitCode) return;
      mkdirSync(folder, { recursive: true });
      writeFileSync(`${cache}.${process.pid}`, script.createCachedData(), { flush: true });
      renameSync(`${cache}.${process.pid}`, cache);
    }),
  );
}
script.runInThisContext()(require, program);
