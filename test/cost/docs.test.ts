import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { projectRoot } from '../support/files.ts';

/** Those that take one search for a plan between them. `npm run docs:cost` writes the others at the same time. */
const QUICK_BLOCKS = ['plans', 'lines', 'monthly', 'scheduled', 'clusters', 'assumptions'];

test("the docs and the chart hold the model's current figures", () => {
  // In a process of its own, where the model's loops run several times as fast as under the test runner.
  const docsOf = `it.currentDocs('.', ${JSON.stringify(QUICK_BLOCKS)})`;
  const script = `import('./scripts/cost-docs/pages.ts').then((it) => console.log(JSON.stringify(${docsOf})))`;
  const args = ['--import', 'tsx', '--eval', script];
  const docs = JSON.parse(execFileSync(process.execPath, args, { cwd: projectRoot, encoding: 'utf8' }));
  expect(docs['docs/cost.md']).toContain('| D1 | 20 × c4.8xlarge | 264 s | $0.396 |');
  for (const [path, text] of Object.entries(docs)) {
    expect(readFileSync(join(projectRoot, path), 'utf8'), `${path} is stale: run npm run docs:cost`).toBe(text);
  }
});
