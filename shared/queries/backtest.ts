import type { Day } from '../base/days.ts';
import { paceOf, type Watch } from '../base/pace.ts';
import { chooseModel, type DayList, type Model, namesRight, REPEAT, type Trial, trialsOf } from './forecast.ts';

/** One day to begin from, one to choose the model on, and one to score it on. */
export const FEWEST_BACKTEST_DAYS = 3;

export interface Score {
  from: Day;
  to: Day;
  days: number;
  /** The part of the days' top names that the forecast named. */
  forecast: number;
  /** The same for repeating the list before. */
  baseline: number;
}

export interface Backtest {
  model: Model;
  /** The days that the model was chosen on. */
  earlier: Score;
  /** The days that it had not seen: the result. */
  later: Score;
  all: Score;
  /** Two standard errors of the later days' mean gain over the baseline. Null with one later day. */
  margin: number | null;
  /** The gain on the later days is more than the margin. */
  better: boolean;
}

/** Chooses a model on the earlier half of `days`, and scores it on the later half. No list may be empty. */
export async function backtest(days: readonly DayList[], top: number, watch: Watch = {}): Promise<Backtest> {
  const trials = days.length - 1;
  const half = Math.floor(trials / 2);
  const pace = paceOf(watch, half + trials);
  const model = await chooseModel(trialsOf(days.slice(0, half + 1), top), top, pace);
  const part = (trial: Trial, by: Model): number => namesRight(trial, by, top) / trial.actual.size;
  const scored: { date: Day; ours: number; theirs: number }[] = [];
  for (const trial of trialsOf(days, top)) {
    scored.push({ date: trial.date, ours: part(trial, model), theirs: part(trial, REPEAT) });
    await pace(1);
  }
  const score = (some: typeof scored): Score => ({
    from: some[0]?.date as Day,
    to: some.at(-1)?.date as Day,
    days: some.length,
    forecast: mean(some.map(({ ours }) => ours)),
    baseline: mean(some.map(({ theirs }) => theirs)),
  });
  const gains = scored.slice(half).map(({ ours, theirs }) => ours - theirs);
  const gain = mean(gains);
  const spread = mean(gains.map((each) => (each - gain) ** 2));
  const margin = gains.length > 1 ? 2 * Math.sqrt(spread / (gains.length - 1)) : null;
  return {
    model,
    earlier: score(scored.slice(0, half)),
    later: score(scored.slice(half)),
    all: score(scored),
    margin,
    better: margin !== null && gain > margin,
  };
}

function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}
