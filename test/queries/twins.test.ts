// The tests of `commands.test.ts` that need real data, on generated data.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tempFolder } from '../support/files.ts';
import { run } from './command.ts';
import { generatedResults } from './generated.ts';
import { rowsOn, useStores } from './stores.ts';

const makeStore = useStores();

test('--min-outlets 3 drops the boilerplate of one or two outlets', async () => {
  const rows = rowsOn(
    '2024-01-02',
    [9, ['Own Advert', 'Sister Sites'], 'a.example'],
    [5, ['Sister Sites'], 'b.example'],
    [3, ['Real Story']],
  );
  const { folder } = await makeStore({ '20240102120000.gkg.csv': rows });
  const kept = async (...more) =>
    JSON.parse((await run(['show', '--store', folder, '--format', 'json', ...more])).stdout)[0].result.map(
      ({ topic }) => topic,
    );
  expect(await kept()).toEqual(['Sister Sites', 'Own Advert', 'Real Story']);
  expect(await kept('--min-outlets', '3')).toEqual(['Real Story']);
});

test('the baseline scores 80% on 1,305 days of which each keeps eight names of the day before', async () => {
  const results = generatedResults('2015-02-18', 1305, (day) =>
    Array.from({ length: 10 }, (_, at) => [at < 8 ? `Steady ${at}` : `Story ${day} ${at}`, 1000 - at]),
  );
  const file = join(tempFolder({ 'top10.json': JSON.stringify(results.reverse()) }), 'top10.json');
  expect((await run(['forecast', '--backtest', file])).stdout).toMatch(/\nall .* 1,304 +[\d.]+% +80\.0%\n/);
});
