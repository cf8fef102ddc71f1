import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BLOCKS, modelled } from './blocks.ts';
import { chartOf } from './chart.ts';

const PAGES = ['docs/cost.md', 'README.md'];
const BLOCK = /(<!-- docs:cost ([\w-]+) -->\n)[\s\S]*?(<!-- \/docs:cost -->)/g;

/** What each generated file should hold, by path. A page keeps all that lies outside its `wanted` blocks. */
export function currentDocs(root: string, wanted: string[] = Object.keys(BLOCKS)): Record<string, string> {
  const fill = (page: string): string =>
    readFileSync(join(root, page), 'utf8').replace(BLOCK, (old, open: string, name: string, close: string) => {
      if (!BLOCKS[name]) throw new Error(`${page} asks for the block ${name}, which does not exist`);
      return wanted.includes(name) ? `${open}\n${BLOCKS[name]()}\n\n${close}` : old;
    });
  const pages = PAGES.map((page) => [page, fill(page)]);
  return { ...Object.fromEntries(pages), 'docs/cost.svg': chartOf(modelled()) };
}
