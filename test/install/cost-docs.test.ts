// test/cost/docs.test.ts checks the few figures that are quick to model. This checks them all.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { projectRoot } from '../support/files.ts';
import { run } from './fresh-clone.ts';

test("the manual that is installed holds the model's current figures", async () => {
  const script =
    "import('./scripts/cost-docs/pages.ts').then((it) => console.log(JSON.stringify(it.currentDocs('.'))))";
  const docs = JSON.parse(await run(projectRoot, process.execPath, ['--import', 'tsx', '--eval', script]));
  expect(Object.keys(docs)).toContain('docs/cost.md');
  for (const [path, text] of Object.entries(docs)) {
    expect(readFileSync(join(projectRoot, path), 'utf8'), `${path} is stale: run npm run docs:cost`).toBe(text);
  }
});
