import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { tempFolder } from '../support/files.ts';
import { top } from './support.ts';

test('an export with no names is counted once beside its own gzip, and beside a gzip of other rows is not', async () => {
  const text = (theme) => `DATE,V2Themes\n20230702153000,"${theme},1"\n`;
  const folder = tempFolder({
    'a.csv': text('TAX'),
    'a.csv.gz': gzipSync(text('TAX')),
    'b.csv': text('OIL'),
    'b.csv.gz': gzipSync(text('WAR')),
  });
  const { results } = await top(folder, { field: 'themes' });
  expect(results[0].result).toEqual(['OIL', 'TAX', 'WAR'].map((topic) => ({ topic, count: 1 })));
});
