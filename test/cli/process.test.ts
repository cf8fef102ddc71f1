// How the program behaves as a process: signals, pipes and terminals.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, test, vi } from 'vitest';
import { cliPath } from '../support/cli.ts';
import { tempFolder } from '../support/files.ts';
import { segmentText } from '../support/rows.ts';

const TEXT = segmentText(Array.from({ length: 5000 }, (_, index) => ({ names: [`Name ${index}`] })));

test.skipIf(process.platform === 'win32')('Ctrl-C ends top by that signal, and leaves nothing behind', async () => {
  const temporary = tempFolder();
  const child = spawn(process.execPath, [cliPath, 'top', '-'], { env: { ...process.env, TMPDIR: temporary } });
  await vi.waitUntil(() => readdirSync(temporary).length > 0, 60_000);
  child.kill('SIGINT');
  expect(await once(child, 'close')).toEqual([null, 'SIGINT']);
  expect(readdirSync(temporary)).toEqual([]);
});

test('a closed pipe ends the output quietly', async () => {
  const child = spawn(process.execPath, [cliPath, 'top', '-', '--top', '5000', '--format', 'jsonl']);
  child.stdout.destroy();
  child.stdin.end(TEXT);
  expect(await Promise.all([text(child.stderr), once(child, 'close')])).toEqual(['', [0, null]]);
});

describe.skipIf(process.platform !== 'linux' || spawnSync('script', ['--version']).error)('on a terminal', () => {
  function onTerminal(env) {
    const cwd = tempFolder({ 'a.csv': TEXT });
    const line = `'${process.execPath}' '${cliPath}' top a.csv`;
    const options = { cwd, env: { PATH: process.env.PATH, TERM: 'xterm-256color', ...env }, encoding: 'utf8' };
    return spawnSync('script', ['--quiet', '--command', line, join(cwd, 'typescript')], options).stdout;
  }

  test('the heading is bold', () => {
    expect(onTerminal({})).toContain('\x1b[1m2023-07-02');
  });

  test('NO_COLOR leaves the text plain', () => {
    expect(
      onTerminal({ NO_COLOR: '1' })
        .split('\x1b')
        .filter((rest) => /^\[\d+m/.test(rest)),
    ).toEqual([]);
  });
});
