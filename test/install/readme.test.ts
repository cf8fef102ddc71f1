// Types the README's commands into a fresh clone, in their order.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { DAY_MS, stampOf } from '../../shared/base/days.ts';
import { cli } from '../support/cli.ts';
import { hasRealData, projectRoot, realData } from '../support/files.ts';
import { startGdeltServer } from '../support/gdelt-server.ts';
import { segmentText } from '../support/rows.ts';
import { run, useFreshClone } from './fresh-clone.ts';

const { clone } = useFreshClone();
const readme = readFileSync(join(projectRoot, 'README.md'), 'utf8');
const blocks = (language) =>
  [...readme.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, text]) => text);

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
  const lines = blocks('sh').join('').split('\n');
  const printed = [];
  for (const line of lines.filter((text) => text !== '' && !RUN_ELSEWHERE.test(text))) {
    printed.push(await run(clone, 'sh', ['-c', line], { GDELT_BASE_URL: gdelt.url }));
  }
  expect(printed[0]).toMatch(/generated sample.*Storm Aurora.*real data/s);
  expect(printed[1]).toContain('From The Feed');
  for (const left of ['report.html', 'store/top10.json']) expect(existsSync(join(clone, '.local', left))).toBe(true);
  expect(await run(clone, 'git', ['status', '--porcelain'])).toBe('');
});

test.skipIf(!hasRealData)('the output that it shows is real', async () => {
  expect(blocks('console').length).toBeGreaterThan(0);
  for (const block of blocks('console')) {
    const [line, ...output] = block.split('\n');
    const { stdout } = await cli(line.split(' ').slice(2), { cwd: realData('segments') });
    expect(stdout).toBe(output.join('\n'));
  }
});
