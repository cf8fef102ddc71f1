import { readFileSync } from 'node:fs';

/** Defined by the bundler, which puts `assets/` beside every bundle. */
declare const BUNDLED: true | undefined;

const folder = typeof BUNDLED === 'undefined' ? '../../dist/' : './';

/** A file that `npm run build` made, whether this code runs from a bundle or from its source. */
export function builtFile(name: string): URL {
  return new URL(folder + name, import.meta.url);
}

/** The kernel, the default stop list, or a part of the report's page. */
export function readAsset(name: string): Buffer {
  return readFileSync(builtFile(`assets/${name}`));
}
