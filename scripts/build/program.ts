import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type BuildOptions, build, type Metafile, type Plugin } from 'esbuild';
import manifest from '../../package.json' with { type: 'json' };
import { digest } from '../../shared/base/bytes.ts';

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

/** Stand-ins that put off loading two slow modules which most runs never use. */
const LAZY: Record<string, string> = {
  // It loads ICU's data, which takes as long as the rest of the start-up.
  'string-width': `export default (text) => /^[ -~]*$/.test(text) ? text.length : require('string-width').default(text);`,
  // Commander needs this only for subcommands that are programs of their own.
  'node:child_process': `module.exports = { get spawn() { return require('node:child_process').spawn; } };`,
};

const lazyModules: Plugin = {
  name: 'lazy',
  setup(esbuild) {
    esbuild.onResolve({ filter: /^(string-width|node:child_process)$/ }, ({ path, importer }) =>
      /(tabular\.ts|commander.lib.command\.js)$/.test(importer) ? { path, namespace: 'lazy' } : undefined,
    );
    esbuild.onLoad({ filter: /./, namespace: 'lazy' }, ({ path }) => ({ contents: LAZY[path], resolveDir: '.' }));
  },
};

/**
 * Bundles the command line, its worker thread and the library into `dist/`, as a CommonJS file each: that starts in
 * half the time of ES module chunks, and a module still runs only when it is first imported. Packages in
 * `dependencies` stay outside; any other that the code imports is bundled.
 */
export async function buildProgram(): Promise<void> {
  const { metafile } = await build({
    ...COMMON,
    entryPoints: { program: 'cli/main.ts', worker: 'shared/laptop/worker.ts', library: 'shared/library.ts' },
    outdir: 'dist',
    minifyWhitespace: true,
    minifySyntax: true,
    define: { BUNDLED: 'true', 'import.meta.url': 'ownUrl' },
    banner: { js: `"use strict"; const ownUrl = require('node:url').pathToFileURL(__filename);` },
    external: Object.keys(manifest.dependencies),
    plugins: [lazyModules],
  });
  const define = { BUILD: JSON.stringify(digest(await readFile(join('dist', 'program.js')), 16)) };
  await build({ ...COMMON, entryPoints: { cli: 'cli/launch.ts' }, outdir: 'dist', define });
  await rm(join('dist', 'code-cache'), { recursive: true, force: true });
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
