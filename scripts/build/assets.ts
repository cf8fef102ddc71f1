import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { digest } from '../../shared/base/bytes.ts';
import { buildKernel } from './kernel.ts';
import { buildReportPage } from './report.ts';

export const ASSETS = join('dist', 'assets');
const CACHE = join('.cache', 'build');

/** Makes `dist/assets/`: the kernel, the default stop list and the report's page. */
export async function buildAssets(): Promise<void> {
  await Promise.all([mkdir(ASSETS, { recursive: true }), mkdir(CACHE, { recursive: true })]);
  const page = await mkdtemp(join(CACHE, 'page-'));
  try {
    const [kernel] = await Promise.all([cachedKernel(), buildReportPage(page)]);
    await place(kernel, 'kernel.wasm');
    await place(join('shared', 'model', 'stoplist.txt'), 'stoplist.txt');
    for (const name of await readdir(page)) await place(join(page, name), name);
  } finally {
    await rm(page, { recursive: true });
  }
}

/** The compiler takes several seconds to start, so the kernel is kept under a digest of all that goes into it. */
async function cachedKernel(): Promise<string> {
  const sources = [
    ...(await readdir('kernel')).sort().map((name) => join('kernel', name)),
    ...[
      'shared/engine/memory-map.ts',
      'shared/base/limits.ts',
      'shared/counts/block-format.ts',
      'scripts/build/kernel.ts',
    ],
    'node_modules/assemblyscript/package.json',
  ];
  const content = Buffer.concat(await Promise.all(sources.map((path) => readFile(path))));
  const cached = join(CACHE, `kernel-${digest(content, 16)}.wasm`);
  if (!existsSync(cached)) {
    const fresh = `${cached}.${process.pid}`;
    await buildKernel(fresh);
    await rename(fresh, cached);
  }
  return cached;
}

/** Leaves an unchanged asset alone, since `sls` may build while another process reads it. */
async function place(from: string, name: string): Promise<void> {
  const [content, target] = [await readFile(from), join(ASSETS, name)];
  if (!existsSync(target) || !content.equals(await readFile(target))) await writeFile(target, content);
}
