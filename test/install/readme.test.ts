// Types the README's commands into a fresh clone, in their order, and then the tutorial's.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { DAY_MS, stampOf } from '../../shared/base/days.ts';
import { startGdeltServer } from '../support/gdelt-server.ts';
import { blocksOf, readPage, typePage } from '../support/manual.ts';
import { segmentText } from '../support/rows.ts';
import { run, useFreshClone } from './fresh-clone.ts';

const { clone } = useFreshClone();

/** `.ci/run` calls the first itself, and the cloud tests run the others against the emulator. */
const RUN_ELSEWHERE = /^npm test|^npx sls deploy|^npx gdelt-topics start/;

test('every command that needs no account works', async () => {
  const gdelt = await startGdeltServer();
  onTestFinished(() => gdelt.close());
  // Both days, in case midnight passes.
  for (const daysAgo of [1, 0]) {
    const date = `${stampOf(Date.now() - daysAgo * DAY_MS).slice(0, 8)}000000`;
    gdelt.putSegment(date, segmentText([{ date, names: ['From The Feed'] }]));
  }
  const lines = blocksOf(readPage('README.md'), 'sh').join('').split('\n');
  const printed = [];
  for (const line of lines.filter((text) => text !== '' && !RUN_ELSEWHERE.test(text))) {
    printed.push(await run(clone, 'sh', ['-c', line], { GDELT_BASE_URL: gdelt.url }));
  }
  expect(printed[0]).toMatch(/generated sample.*Storm Aurora.*real data/s);
  expect(printed[1]).toContain('From The Feed');
  for (const left of ['report.html', 'store/top10.json']) expect(existsSync(join(clone, '.local', left))).toBe(true);
  const [tutorial, folder] = [readPage('docs/tutorial.md'), join(clone, '.local', 'tutorial')];
  await run(clone, 'sh', ['-c', blocksOf(tutorial, 'sh')[0]]);
  expect(await typePage(tutorial, folder, (line) => run(folder, 'sh', ['-c', line]))).toBe(tutorial);
  expect(await run(clone, 'git', ['status', '--porcelain'])).toBe('');
});
