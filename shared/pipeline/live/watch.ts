// `run --watch`: the stack's two schedules, as a loop on this machine.
import { setTimeout as sleep } from 'node:timers/promises';
import { dayOf, HOUR_MS } from '../../base/days.ts';
import { KnownError, TransientError, UsageError } from '../../base/errors.ts';
import type { Store } from '../../store/store.ts';

/** A look that finds nothing costs one small download, so looking often keeps the delay short. */
const EVERY_MS = 2 * 60_000;
/** By this hour, UTC, yesterday's late files have come. */
const DAILY_HOUR = 2;

interface Watcher {
  store: Store;
  /** Makes one run, and tells the user of it. */
  run(kind: 'live' | 'daily'): Promise<void>;
  /** A run has thrown, and will be tried again. */
  onError(error: KnownError): void;
  now?(): Date;
  signal?: AbortSignal;
  everyMs?: number;
}

/** Makes live runs until `signal` fires, and the daily run whenever it is due. A daily run that fails waits an hour. */
export async function watch({
  store,
  run,
  onError,
  now = () => new Date(),
  signal,
  everyMs = EVERY_MS,
}: Watcher): Promise<never> {
  let [hasRun, lastDaily] = [false, 0];
  for (;;) {
    try {
      await run('live');
      hasRun = true;
      const { dailyFrom = '' } = (await store.ledger.settings()) ?? {};
      const time = now();
      if (dailyFrom < dayOf(time) && time.getUTCHours() >= DAILY_HOUR && time.getTime() - lastDaily >= HOUR_MS) {
        lastDaily = time.getTime();
        await run('daily');
      }
    } catch (error) {
      // A mistake in the options shows in the first run, and waiting would not mend it.
      const mayPass = error instanceof TransientError || (hasRun && error instanceof KnownError);
      if (!mayPass || error instanceof UsageError) throw error;
      onError(error);
    }
    await sleep(everyMs, undefined, { signal });
  }
}
