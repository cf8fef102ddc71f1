// Lets a long query be stopped and followed. A folder answers every read at once, so a query that only awaited its
// reads would never give the event loop a turn, and neither Ctrl-C nor a timer would be heard until it ended.
import { setImmediate as nextTurn } from 'node:timers/promises';

const LONGEST_TURN_MS = 50;

/** In days. A query that reads a day several times counts it each time. */
export interface Progress {
  done: number;
  total: number;
}

export interface Watch {
  /** Once it is aborted, the query rejects with its reason. */
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

let lastTurn = 0;
let turn: Promise<void> | undefined;

/** Gives the event loop a turn if one is due. All callers wait for the same turn, so none runs on before it. */
export async function giveWay(signal?: AbortSignal): Promise<void> {
  if (performance.now() - lastTurn > LONGEST_TURN_MS) {
    turn ??= nextTurn().then(() => {
      lastTurn = performance.now();
      turn = undefined;
    });
    await turn;
  }
  signal?.throwIfAborted();
}

/** Called between small pieces of work, with the days, or the part of a day, that the last piece finished. */
export type Pace = (days?: number) => Promise<void>;

/** The pace of a query that has `total` days of work. Progress is reported in whole days. */
export function paceOf({ signal, onProgress }: Watch, total: number): Pace {
  let sum = 0;
  let reported = -1;
  return (days = 0) => {
    sum += days;
    // The parts of a day may add up to a little less than one.
    const done = Math.floor(sum + 1e-6);
    if (done > reported) {
      reported = done;
      onProgress?.({ done, total });
    }
    return giveWay(signal);
  };
}

/** For work that takes no signal itself, such as the download of a long list. */
export function unlessAborted<Result>(work: Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
  return new Promise((resolve, reject) => {
    const stop = (): void => reject(signal?.reason);
    if (signal?.aborted) stop();
    signal?.addEventListener('abort', stop);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', stop));
  });
}
