import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readStore } from '../../shared/library.ts';
import { cli } from '../support/cli.ts';
import { tempFolder } from '../support/files.ts';
import { segment } from '../support/world.ts';

test.each([['run', '.'], ['show'], ['runs']])('%s refuses a URL as its store, and makes no folder', async (...args) => {
  const files = segment('20230702153000', 'Ann');
  const cwd = tempFolder(files);
  const { status, stderr } = await cli([...args, '--store', 's3://bucket/x'], { cwd });
  expect([status, readdirSync(cwd)]).toEqual([2, Object.keys(files)]);
  expect(stderr).toMatch(/^error: .*not a URL.*--stage/);
});

test.each(['S3://bucket/x', 's3:/bucket', 'file:///tmp/x', 'https://me:secret@127.0.0.1/x'])(
  'the library refuses %s, and repeats no password',
  async (store) => {
    const error = await readStore({ store }).catch((error) => error);
    expect(error).toMatchObject({ name: 'UsageError', message: expect.stringContaining('not a URL') });
    expect(error.message).not.toContain('secret');
  },
);
