import { spawnSync } from 'node:child_process';
import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { checkOutputPath, writeOutputFile } from '../../cli/output-file.ts';
import { cliPath } from '../support/cli.ts';
import { tempFolder } from '../support/files.ts';

const RESULTS = '[{"data":"2023-07-02","result":[{"topic":"Ann","count":2}]}]';

describe.skipIf(process.platform === 'win32')('an output file', () => {
  function report(before, after) {
    const cwd = tempFolder({ 'top10.json': RESULTS, 'old.html': 'old' });
    const line = `${before} '${process.execPath}' '${cliPath}' report top10.json ${after}`;
    return {
      ...spawnSync('sh', ['-c', line], { cwd, encoding: 'utf8' }),
      cwd,
      old: readFileSync(join(cwd, 'old.html'), 'utf8'),
    };
  }

  test('is left as it was when the write fails halfway', () => {
    const { status, stderr, cwd, old } = report('ulimit -f 8;', '--out old.html');
    expect([status, old]).toEqual([1, 'old']);
    expect(stderr).toMatch(/^error: cannot write old\.html: .*too large/);
    expect(readdirSync(cwd).sort()).toEqual(['old.html', 'top10.json']);
  });

  test('may be /dev/stdout, and then follows what the shell has written there', () => {
    expect(report('', '--out /dev/stdout >> old.html').old).toMatch(/^old<!doctype html>.*<\/html>\s*$/is);
  });

  test('is reached through symbolic links, and keeps its mode', async () => {
    const folder = tempFolder({ 'site/a.html': 'old' });
    chmodSync(join(folder, 'site/a.html'), 0o664);
    for (const name of ['a.html', 'new.html']) {
      symlinkSync(`site/${name}`, join(folder, name));
      await writeOutputFile(join(folder, name), 'new');
      expect(lstatSync(join(folder, name)).isSymbolicLink()).toBe(true);
      expect(readFileSync(join(folder, 'site', name), 'utf8')).toBe('new');
    }
    expect(statSync(join(folder, 'site/a.html')).mode & 0o777).toBe(0o664);
  });

  test('cannot be a folder, a loop of links or a URL', async () => {
    const folder = tempFolder();
    symlinkSync('loop', join(folder, 'loop'));
    await expect(writeOutputFile(folder, '')).rejects.toThrow(/it is a folder/);
    await expect(writeOutputFile(join(folder, 'loop'), '')).rejects.toThrow(/form a loop/);
    expect(() => checkOutputPath('s3://bucket/a.html')).toThrow(/not a URL/);
  });
});
