import { existsSync, readFileSync } from 'node:fs';
import { cp, readdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { build } from 'esbuild';
import { type Zippable, zipSync } from 'fflate';
import { globSync } from 'tinyglobby';
import { digest } from '../../shared/base/bytes.ts';
import type { StepName } from '../../shared/model/records.ts';
import type { Assets } from '../deploy/plan-assets.ts';
import { ASSETS, buildAssets, CACHE } from './assets.ts';

/** Lambda runs as a user that owns nothing, so every file must be readable by all. 3 is Unix, in a zip. */
const READABLE = { os: 3, attrs: 0o100644 * 0x10000 };
/** With a fixed time, equal code gives an equal zip, and `sls deploy` sees that nothing has changed. */
const FIXED_TIME = new Date(2020, 0, 1);
/** All that goes into a function's code. The last lists the installed packages. */
const SOURCES = [
  '{functions,shared}/**',
  'scripts/build/functions.ts',
  '{package,tsconfig}.json',
  'node_modules/.package-lock.json',
];

export const functionFolder = (step: StepName): string => join('.build', step);

/** Bundles each function into `.build/STEP/`, and zips that as `.build/STEP.zip`. */
export async function buildFunctions(steps: readonly StepName[], planAssets: Assets = {}): Promise<void> {
  await buildAssets();
  await Promise.all(steps.map((step) => buildFunction(step, step === 'plan' ? planAssets : {})));
}

async function buildFunction(step: StepName, assets: Assets): Promise<void> {
  const folder = functionFolder(step);
  await rm(folder, { recursive: true, force: true });
  await cp(await cachedBundle(step), folder, { recursive: true });
  await cp(ASSETS, join(folder, 'assets'), { recursive: true });
  for (const [name, content] of Object.entries(assets)) await writeFile(join(folder, 'assets', name), content);
  await writeFile(join(folder, 'package.json'), '{"type":"module"}\n');
  await writeFile(`${folder}.zip`, await zipFolder(folder));
}

/** Bundling the AWS SDK takes seconds, so a function's code is kept in a folder until any of its sources changes. */
export async function cachedBundle(step: StepName): Promise<string> {
  const sources = digest(
    Buffer.concat(
      globSync(SOURCES)
        .sort()
        .map((path) => readFileSync(path)),
    ),
    16,
  );
  const folder = join(CACHE, step, sources);
  if (!existsSync(folder)) {
    await rm(join(CACHE, step), { recursive: true, force: true });
    await bundle(step, `${folder}.${process.pid}`);
    await rename(`${folder}.${process.pid}`, folder);
  }
  return folder;
}

async function bundle(step: StepName, folder: string): Promise<void> {
  await build({
    bundle: true,
    platform: 'node',
    format: 'esm',
    target: 'node20.19',
    define: { BUNDLED: 'true' },
    // CommonJS dependencies call `require` for Node's own modules.
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
    },
    logLevel: 'warning',
    entryPoints: { index: `functions/${step}.ts` },
    outdir: folder,
    // Start-up is billed. The SDK's ES modules shake down to the commands in use, and a chunk loads only when needed.
    mainFields: ['module', 'main'],
    splitting: true,
    minifyWhitespace: true,
    minifySyntax: true,
  });
}

async function zipFolder(folder: string): Promise<Uint8Array> {
  const files: Zippable = {};
  for (const path of (await readdir(folder, { recursive: true })).sort()) {
    const file = join(folder, path);
    if ((await stat(file)).isFile()) files[path.replaceAll(sep, '/')] = await readFile(file);
  }
  return zipSync(files, { mtime: FIXED_TIME, ...READABLE });
}
