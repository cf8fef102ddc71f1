// Types a page of the manual into a shell, as its reader would.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectRoot, writeFiles } from './files.ts';

export const readPage = (page) => readFileSync(join(projectRoot, page), 'utf8');

/** The text of each of a page's code blocks in this language. */
export const blocksOf = (text, language) =>
  [...text.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, block]) => block);

/**
 * Saves the page's files in `folder`, and gives each `$ command` of its `console` blocks to `shell`. Returns the page with
 * what they printed in place of the output that it shows.
 */
export async function typePage(text, folder, shell) {
  const files = text.matchAll(/Save this as `(.+?)`:\n\n```\w+\n(.*?)```/gs);
  writeFiles(folder, Object.fromEntries([...files].map(([, name, content]) => [name, content])));
  const typed = [];
  for (const block of blocksOf(text, 'console')) {
    let screen = '';
    for (const [line, command] of block.matchAll(/^\$ (.*)\n/gm)) screen += line + (await shell(command));
    typed.push(screen);
  }
  if (typed.length === 0) throw new Error('the page has no console block');
  return text.replace(/(?<=```console\n).*?(?=```)/gs, () => typed.shift());
}
