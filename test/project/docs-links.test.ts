import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { projectRoot } from '../support/files.ts';

const prose = (path) => readFileSync(path, 'utf8').replace(/^```.*?^```/gms, '');

/** As GitHub makes them. */
const anchorsOf = (path) =>
  Array.from(prose(path).matchAll(/^#+ (.*)$/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('every relative link in the manual leads to a file, and to a heading if it names one', () => {
  const links = globSync(['*.md', 'docs/*.md'], { cwd: projectRoot }).flatMap((page) =>
    Array.from(prose(join(projectRoot, page)).matchAll(/\]\((?!https?:)([^)\s]+)\)/g), ([, link]) => ({ page, link })),
  );
  const dead = links.filter(({ page, link }) => {
    const [file, anchor] = link.split('#');
    const target = join(projectRoot, file ? join(dirname(page), file) : page);
    return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
  expect(links.length).toBeGreaterThan(50);
  expect(dead).toEqual([]);
});
