// Builds the library that bundlers get, through the `module` condition in package.json. It is one file that holds its
// assets, its worker thread and every package, the AWS SDK too. It never calls `require`, which a bundle in ES module
// format lacks.
import { readdir, readFile, writeFile } from 'node:fs/promises';
import { builtinModules } from 'node:module';
import { join } from 'node:path';
import { build, type Plugin } from 'esbuild';
import { ASSETS } from './assets.ts';
import { COMMON, notices } from './program.ts';

const BUILTIN = new RegExp(`^(node:.*|${builtinModules.join('|')})$`);

const builtinsFromProcess: Plugin = {
  name: 'builtins',
  setup(esbuild) {
    esbuild.onResolve({ filter: BUILTIN }, ({ path }) => ({ path, namespace: 'builtin' }));
    esbuild.onLoad({ filter: /./, namespace: 'builtin' }, ({ path }) => ({
      contents: `module.exports = process.getBuiltinModule('${path}');`,
    }));
  },
};

export async function buildStandalone(): Promise<void> {
  const embedded: Record<string, string> = {};
  const bundle = (entry: string) =>
    build({
      ...COMMON,
      entryPoints: [entry],
      write: false,
      minify: true,
      mainFields: ['module', 'main'],
      plugins: [builtinsFromProcess],
      // Only `createRequire` is given this, and then asked only for Node's own modules.
      define: { EMBEDDED: JSON.stringify(embedded), 'import.meta.url': 'process.execPath' },
    });
  for (const name of await readdir(ASSETS)) embedded[`assets/${name}`] = await readFile(join(ASSETS, name), 'base64');
  const worker = await bundle('shared/laptop/worker.ts');
  embedded['worker.js'] = Buffer.from(worker.outputFiles[0]?.text ?? '').toString('base64');
  const library = await bundle('shared/library.ts');
  await writeFile(join('dist', 'standalone.js'), library.outputFiles[0]?.text ?? '');
  await writeFile(join('dist', 'standalone.NOTICES.txt'), await notices(library.metafile));
}
