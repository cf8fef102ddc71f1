import { expect, test } from 'vitest';
import { topOnLaptop } from '../../shared/laptop/top.ts';
import { tempFolder } from '../support/files.ts';
import { oracleResults } from '../support/oracle.ts';
import { segmentText } from '../support/rows.ts';

const numbered = (count, prefix) => Array.from({ length: count }, (_, index) => `${prefix}${index}`);

test('top counts again when a name that it left out of a large day leads in another file', async () => {
  const common = { names: numbered(2100, 'c') };
  const files = {
    'large.csv': segmentText([{ names: [...numbered(50_000, 'r'), 'Late'] }, common, common]),
    'small.csv': segmentText(Array(20).fill({ names: ['Late'] })),
  };
  const { days } = await topOnLaptop({ source: [tempFolder(files)], top: 1 }, { workers: 1 });
  expect(days[0].result).toMatchObject(oracleResults(Object.values(files), { top: 1 })[0].result);
});
