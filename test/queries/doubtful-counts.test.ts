// What the queries say of days that were counted from files with no timestamp, or with no outlets.
import { expect, test } from 'vitest';
import { run } from './command.ts';
import { rowsOn, useStores } from './stores.ts';

const makeStore = useStores();

test('every query says that the completeness of a day is unknown', async () => {
  const { folder } = await makeStore({
    '20240101120000.gkg.csv': rowsOn('2024-01-01', [50, ['Steady']]),
    'export.csv': rowsOn('2024-01-02', [20, ['Steady']], [30, ['Storm']]),
  });
  for (const line of ['show', 'show --by all --from 2024-01-02', 'trend Storm', 'rising']) {
    const args = [...line.split(' '), '--store', folder];
    expect((await run(args)).stdout.match(/completeness unknown/g), line).toHaveLength(1);
    expect((await run([...args, '--format', 'csv'])).stderr, line).toContain('completeness unknown');
  }
  expect((await run(['forecast', '--store', folder])).stderr).toMatch(/completeness unknown.*2024-01-02/);
});

test('--min-outlets is an error for days that have no outlets, whether or not the ledger says why', async () => {
  const { folder, store } = await makeStore({
    'bare.csv': 'DATE,AllNames\n20240101120000,"Harbor Bridge,1"\n',
    '20240102120000.gkg.csv': rowsOn('2024-01-02', [3, ['Steady']]),
  });
  const ask = (command, ...more) => run([command, '--store', folder, '--min-outlets', '2', ...more]);
  for (const command of ['show', 'rising', 'forecast']) {
    await expect(ask(command)).rejects.toThrow(/--min-outlets needs the outlet column.*bare\.csv/);
  }
  expect((await ask('show', '--from', '2024-01-02')).stdout).toContain('Steady');

  for (const { key } of await store.ledger.units())
    await store.ledger.update('unit', key, ({ lacks, ...unit }) => unit);
  await expect(ask('show', '--to', '2024-01-01')).rejects.toThrow('--force --columns outlet=NAME');
});
