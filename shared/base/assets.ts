// Finds what `npm run build` made, whether this code runs from a bundle or from its source.
import { readFileSync } from 'node:fs';

/** Defined by the bundler, which puts `assets/` beside every bundle. */
declare const BUNDLED: true | undefined;
/** Defined in the standalone library, which has no file beside it: each built file's content in base64, by its name. */
declare const EMBEDDED: Record<string, string> | undefined;

const embedded = (name: string): Buffer | undefined =>
  typeof EMBEDDED === 'undefined' ? undefined : Buffer.from(EMBEDDED[name] as string, 'base64');

const builtFile = (name: string): URL =>
  new URL((typeof BUNDLED === 'undefined' ? '../../dist/' : './') + name, import.meta.url);

/** A kernel, a stop list, or a part of the report's page. */
export function readAsset(name: string): Buffer {
  return embedded(`assets/${name}`) ?? readFileSync(builtFile(`assets/${name}`));
}

/** A worker thread's program: its file, or its text. */
export function workerProgram(): URL | string {
  return embedded('worker.js')?.toString() ?? builtFile('worker.js');
}
