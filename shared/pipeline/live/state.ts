// What live runs remember from one to the next, in `live.json`. Losing it repeats an event, and delays some tidying.
import { isDeepStrictEqual } from 'node:util';
import { digest } from '../../base/bytes.ts';
import { addDays, type Day, dayOf } from '../../base/days.ts';
import { WorkLeftError } from '../../base/errors.ts';
import { FORMATS } from '../../model/records.ts';
import type { DayState } from '../../planning/day-states.ts';
import type { Group } from '../../planning/manifest.ts';
import { newestSegmentOf } from '../../planning/units.ts';
import type { Objects } from '../../store/backend.ts';
import { LIVE_KEY, TODAY_KEY } from '../../store/keys.ts';
import { jsonIn, type Store, storedJson } from '../../store/store.ts';
import type { LedgerView } from '../group-view.ts';

const ATTEMPTS = 20;

export interface LiveState {
  /** What `today.json` was last made from: see `basisOfToday`. */
  basis?: string;
  /** The rising topics that have been announced. While `run` is there, that run has yet to send its event. */
  told: { date: Day; topic: string; run?: number; at?: number }[];
  /** The partials and full counts that live runs have used, each with the time that it was first seen to be replaced. */
  counts: Record<string, number | null>;
}

/** The days that a live run reads: yesterday and all that follow. */
export const liveDays = (now: Date): Group => ({ from: addDays(dayOf(now), -1), outsiders: [] });

const checksumOf = (state: unknown): string => digest(JSON.stringify(state), 12);

async function readLiveState(objects: Objects): Promise<LiveState> {
  const { format, checksum, state } =
    jsonIn<{ format?: number; checksum?: string; state?: LiveState }>(await objects.get(LIVE_KEY)) ?? {};
  return state && format === FORMATS.today && checksum === checksumOf(state) ? state : { told: [], counts: {} };
}

/** Applies `change` to the state, again if another run comes between. */
export async function updateLiveState(objects: Objects, change: (state: LiveState) => LiveState): Promise<LiveState> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const seen = await objects.version(LIVE_KEY);
    const before = await readLiveState(objects);
    const state = change(before);
    if (isDeepStrictEqual(state, before)) return state;
    if (await objects.replace(LIVE_KEY, storedJson('today', { checksum: checksumOf(state), state }), seen))
      return state;
  }
  throw new WorkLeftError(`other runs keep changing ${objects.locate(LIVE_KEY)}`);
}

/** A digest that changes whenever today's result changes, or `today.json` does. `version` is that file's. */
export function basisOfToday({ days }: LedgerView, today: Day, version: string | undefined): string {
  return checksumOf([today, days.find(({ date }) => date === today), version]);
}

export async function isTodayPublished({ objects }: Store, view: LedgerView, now: Date): Promise<boolean> {
  const [{ basis }, version] = await Promise.all([readLiveState(objects), objects.version(TODAY_KEY)]);
  return basis === basisOfToday(view, dayOf(now), version);
}

/** The stamp of the newest segment behind these days' results. A day ranked before any live run has none in its record. */
export function newestSegmentIn(states: readonly DayState[]): string | undefined {
  const stamps = states.flatMap(({ date, record, units }) =>
    record ? (record.newestSegment ?? newestSegmentOf(date, units) ?? []) : [],
  );
  return stamps.sort().at(-1);
}
