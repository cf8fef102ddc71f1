// A long query can be stopped, and says how far it has come.
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { findQuery } from '../../shared/queries/find.ts';
import { backtest, forecast } from '../../shared/queries/forecast.ts';
import { nearMatches } from '../../shared/queries/near-matches.ts';
import { queryOf } from '../../shared/queries/query.ts';
import { dayResults, rankPeriods } from '../../shared/queries/rankings.ts';
import { risingQuery } from '../../shared/queries/rising.ts';
import { trend } from '../../shared/queries/trend.ts';
import { readRules } from '../../shared/store/stored-rules.ts';
import { run } from './command.ts';
import { rowsOn, useStores } from './stores.ts';

const makeStore = useStores();
let made: Awaited<ReturnType<typeof makeStore>>;
let rules: Awaited<ReturnType<typeof readRules>>;
let lists: Awaited<ReturnType<typeof dayResults>>;
let looks = 0;

beforeAll(async () => {
  // More names than a day has leaders, so that a long ranking merges several blocks.
  const names = (day) => Array.from({ length: 4000 }, (_, index) => `${(index * 7919 + day) % 9973} Generated Name`);
  const files = [1, 2, 3, 4].map((day) => [`2024010${day}120000.gkg.csv`, rowsOn(`2024-01-0${day}`, [1, names(day)])]);
  made = await makeStore(Object.fromEntries(files));
  rules = await readRules(made.store, { top: 20 });
  lists = await dayResults(await queryOf(made.store, rules));
});

/** Each look at the clock finds a second gone, as if the store were very large. */
function slowClock() {
  const now = performance.now.bind(performance);
  vi.spyOn(performance, 'now').mockImplementation(() => now() + 1000 * ++looks);
}
afterEach(() => vi.restoreAllMocks());

describe.each(
  Object.entries({
    'show by day': async (watch) => dayResults(await queryOf(made.store, rules), watch),
    'show by year': (watch) => rankPeriods(made.store.objects, made.days, 'year', rules, {}, watch),
    trend: (watch) => trend(made.store.objects, made.days, ['Ann'], {}, watch),
    'near matches': (watch) => nearMatches(made.store.objects, made.days, 'ann', watch),
    rising: (watch) => risingQuery(made.store, { from: '2024-01-01' }, watch),
    find: (watch) => findQuery(made.store, 'name', {}, watch),
    forecast: (watch) => forecast(lists, 10, watch),
    backtest: (watch) => backtest(lists, 10, watch),
  }),
)('%s', (_, query) => {
  test('gives the event loop a turn, and stops when its signal is aborted there', async () => {
    slowClock();
    const stop = new AbortController();
    const onProgress = ({ done }) => done > 0 && setImmediate(() => stop.abort(new Error('stopped')));
    await expect(query({ signal: stop.signal, onProgress })).rejects.toThrow('stopped');
  });

  test('reports progress that rises to its total', async () => {
    const reports = [];
    await query({ onProgress: (progress) => reports.push(progress) });
    const done = reports.map((each) => each.done);
    expect(done.length).toBeGreaterThan(2);
    expect(done).toEqual([...new Set(done)].sort((a, b) => a - b));
    expect(done.at(-1)).toBe(reports[0].total);
  });
});

test.each([['rising'], ['show --by all']])('%s shows its progress only on a terminal, and wipes it', async (line) => {
  slowClock();
  const args = [...line.split(' '), '--store', made.folder];
  const piped = await run(args);
  expect(piped.stderr).not.toContain('%');
  vi.stubEnv('TERM', 'xterm');
  const { isTTY } = process.stderr;
  process.stderr.isTTY = true;
  const shown = await run(args).finally(() => {
    process.stderr.isTTY = isTTY;
    vi.unstubAllEnvs();
  });
  expect(shown.stderr).toMatch(/█░+ \w+ing, .*█{24} \w+ing, 0 s left/s);
  expect(shown.stderr.endsWith('\r\x1b[K')).toBe(true);
  expect(shown.stdout).toBe(piped.stdout);
});
