import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type BuildOptions, build, type Metafile } from 'esbuild';
import manifest from '../../package.json' with { type: 'json' };

export const COMMON = {
  bundle: true,
  platform: 'node',
  format: 'cjs',
  target: 'node20.19',
  lineLimit: 200,
  supported: { 'dynamic-import': false },
  metafile: true,
  logLevel: 'warning',
} satisfies BuildOptions;

/**
 * Bundles the command line, its worker thread and the library into `dist/`, as a CommonJS file each: that starts in
 * half the time of ES module chunks, and a module still runs only when it is first imported. Packages in
 * `dependencies` stay outside; any other that the code imports is bundled.
 */
export async function buildProgram(): Promise<void> {
  const { metafile } = await build({
    ...COMMON,
    entryPoints: { cli: 'cli/main.ts', worker: 'shared/laptop/worker.ts', library: 'shared/library.ts' },
    outdir: 'dist',
    minifyWhitespace: true,
    minifySyntax: true,
    define: { BUNDLED: 'true', 'import.meta.url': 'ownUrl' },
    banner: { js: `"use strict"; const ownUrl = require('node:url').pathToFileURL(__filename);` },
    external: Object.keys(manifest.dependencies),
  });
  await writeFile(join('dist', 'package.json'), '{ "type": "commonjs" }\n');
  await writeFile(join('dist', 'NOTICES.txt'), await notices(metafile));
}

/** The licences of the bundled packages, which their terms ask us to pass on. */
export async function notices({ inputs }: Metafile): Promise<string> {
  const folders = Object.keys(inputs).flatMap((path) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  const texts = [...new Set(folders)].sort().map(async (folder) => {
    const licence = (await readdir(folder)).find((name) => /^licen[cs]e/i.test(name));
    // A few of the AWS SDK's packages only name theirs.
    const text = licence
      ? await readFile(join(folder, licence), 'utf8')
      : JSON.parse(await readFile(join(folder, 'package.json'), 'utf8')).license;
    if (!text) throw new Error(`${folder} is bundled but has no licence`);
    return `${folder.replace(/.*node_modules\//, '')}\n\n${text}`;
  });
  return `This program includes the following packages.\n\n${(await Promise.all(texts)).join('\n\n')}`;
}
