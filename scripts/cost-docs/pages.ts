import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { blocksOf, modelled } from './blocks.ts';
import { chartOf } from './chart.ts';

const PAGES = ['docs/cost.md', 'README.md'];
const BLOCK = /(<!-- docs:cost ([\w-]+) -->\n)[\s\S]*?(<!-- \/docs:cost -->)/g;

/** What each generated file should hold, by path. A page keeps all that lies outside its marked blocks. */
export function currentDocs(root: string): Record<string, string> {
  const archive = modelled();
  const blocks = blocksOf(archive);
  const fill = (page: string): string =>
    readFileSync(join(root, page), 'utf8').replace(BLOCK, (_, open: string, name: string, close: string) => {
      if (!blocks[name]) throw new Error(`${page} asks for the block ${name}, which does not exist`);
      return `${open}\n${blocks[name]}\n\n${close}`;
    });
  const pages = PAGES.map((page) => [page, fill(page)]);
  return { ...Object.fromEntries(pages), 'docs/cost.svg': chartOf(archive) };
}
