// The output that the manual shows is what its commands print. With UPDATE_MANUAL=1, the pages are rewritten instead.
import { execFile } from 'node:child_process';
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { cliPath } from '../support/cli.ts';
import { hasRealData, projectRoot, realData, tempFolder } from '../support/files.ts';
import { readPage, typePage } from '../support/manual.ts';

async function expectRealOutput(page, cwd) {
  const env = { ...process.env, PROGRAM: cliPath };
  const shell = async (command) => {
    const line = command.replace(/^(npx )?gdelt-topics/, 'node "$PROGRAM"');
    return (await promisify(execFile)('sh', ['-c', line], { cwd, env })).stdout;
  };
  const typed = await typePage(readPage(page), cwd, shell);
  if (process.env.UPDATE_MANUAL) writeFileSync(join(projectRoot, page), typed);
  expect(typed).toBe(readPage(page));
}

test.each(['docs/tutorial.md', 'docs/recipes.md'])('%s shows real output', (page) =>
  expectRealOutput(page, tempFolder()),
);

test.skipIf(!hasRealData)('the README shows real output', async () => {
  const [cwd, segment] = [tempFolder(), '20230702153000.gkg.csv.zip'];
  copyFileSync(realData('segments', segment), join(cwd, segment));
  await expectRealOutput('README.md', cwd);
});
