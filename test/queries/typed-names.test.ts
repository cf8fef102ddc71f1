import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { beforeAll, expect, test } from 'vitest';
import { tempFolder } from '../support/files.ts';
import { run } from './command.ts';
import { rowsOn, useStores } from './stores.ts';

const makeStore = useStores();
const ODD = ['Red \x1b[31m Alert', 'Right \u202e Left', '=Sum Total', 'Written \\u001b Out'];
let folder: string;
let printed: string[];

beforeAll(async () => {
  const groups = [...ODD, 'Plain Name'].map((name, index) => [9 - index, [name]]);
  ({ folder } = await makeStore({ '20240101120000.gkg.csv': rowsOn('2024-01-01', ...groups) }));
  const { stdout } = await run(['show', '--store', folder, '--format', 'csv', '--top', '4']);
  printed = parse(stdout, { columns: true }).map(({ topic }) => topic);
});

test('trend finds a name typed as it is printed', async () => {
  expect(printed).toEqual(['Red \\u001b[31m Alert', 'Right \\u202e Left', "'=Sum Total", 'Written \\u001b Out']);
  const { stdout, stderr } = await run(['trend', ...printed, ODD[0], '--store', folder, '--format', 'json']);
  expect(JSON.parse(stdout)).toMatchObject(ODD.map((topic, index) => ({ topic, count: 9 - index })));
  expect(stderr).toBe('');
});

test('a stop list stops a name typed as it is printed, in a store and in a results file', async () => {
  const stoplist = join(tempFolder({ 'stop.txt': printed.join('\n') }), 'stop.txt');
  const options = ['--stoplist', stoplist, '--format', 'json'];
  const shown = await run(['show', '--store', folder, ...options]);
  expect(JSON.parse(shown.stdout)[0].result).toEqual([{ topic: 'Plain Name', count: 5 }]);
  const guessed = await run(['forecast', join(folder, 'top10.json'), ...options]);
  expect(JSON.parse(guessed.stdout)).toMatchObject([{ topic: 'Plain Name' }]);
});

test('find takes a name as it is printed', async () => {
  for (const [index, text] of printed.entries()) {
    const { stdout } = await run(['find', text, '--store', folder, '--format', 'json']);
    expect(JSON.parse(stdout)).toMatchObject([{ topic: ODD[index] }]);
  }
});
