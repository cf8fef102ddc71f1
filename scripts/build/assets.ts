// Makes `dist/assets/`: the kernel, the default stop list and the report's page.
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { digest } from '../../shared/base/bytes.ts';
import { MEMORY_BYTES } from '../../shared/engine/memory-map.ts';

export const ASSETS = join('dist', 'assets');
export const CACHE = join('.cache', 'build');
const COMPILER = 'scripts/build/kernel.mjs';
const PAGE = 'shared/report/page';

export async function buildAssets(): Promise<void> {
  await Promise.all([mkdir(ASSETS, { recursive: true }), mkdir(CACHE, { recursive: true })]);
  await Promise.all([
    ...(['kernel', 'merge'] as const).map(async (name) => place(`${name}.wasm`, await cachedKernel(name))),
    place('stoplist.txt', await readFile('shared/model/stoplist.txt')),
    buildReportPage(),
  ]);
}

/** Compiling takes several seconds, so the kernel is kept under a digest of all that goes into it. */
async function cachedKernel(name: 'kernel' | 'merge'): Promise<Buffer> {
  const sources = new Set([`kernel/${name}.ts`, COMPILER, 'node_modules/assemblyscript/package.json']);
  let content = '';
  for (const path of sources) {
    const text = await readFile(path, 'utf8');
    for (const [, name] of text.matchAll(/from '(\..+?)(?:\.ts)?';/g)) sources.add(join(path, '..', `${name}.ts`));
    content += text;
  }
  const cached = join(CACHE, `${name}-${digest(content, 16)}.wasm`);
  if (!existsSync(cached)) {
    // `kernel` counts, in a memory of a fixed size. `merge` grows its own with the number of partials.
    const size = name === 'kernel' ? [String(MEMORY_BYTES)] : [];
    await promisify(execFile)(process.execPath, [COMPILER, name, `${cached}.${process.pid}`, ...size]);
    await rename(`${cached}.${process.pid}`, cached);
  }
  return readFile(cached);
}

/** Writes report.js, report.css and report.html, which `shared/report/html.ts` joins into one file. */
async function buildReportPage(): Promise<void> {
  const notice = await readFile('node_modules/uplot/LICENSE', 'utf8');
  const { outputFiles } = await build({
    entryPoints: ['main.ts', 'style.css'].map((name) => ({ in: `${PAGE}/${name}`, out: 'report' })),
    outdir: ASSETS,
    write: false,
    bundle: true,
    minify: true,
    format: 'iife',
    target: ['chrome111', 'firefox115', 'safari16.4'],
    // A browser reads CRLF as LF, and the script would then fail its hash.
    banner: { js: `/*! Includes uPlot.\n${notice.replaceAll('\r', '')}*/` },
    logLevel: 'warning',
  });
  for (const { path, contents } of outputFiles) await place(basename(path), contents);
  await place('report.html', await readFile(`${PAGE}/body.html`));
}

/** Leaves an unchanged asset alone, since `sls` may build while another process reads it. */
async function place(name: string, content: Uint8Array): Promise<void> {
  const target = join(ASSETS, name);
  if (!existsSync(target) || !(await readFile(target)).equals(content)) await writeFile(target, content);
}
