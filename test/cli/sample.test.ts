import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cli } from '../support/cli.ts';
import { tempFolder } from '../support/files.ts';

test('sample leaves a folder of segments as it is', async () => {
  const folder = tempFolder({ '20240301000000.gkg.csv': 'my own' });
  expect(await cli(['sample', folder])).toMatchObject({ status: 2, stderr: expect.stringContaining('is not empty') });
  expect(readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'))).toEqual(['my own']);
});
