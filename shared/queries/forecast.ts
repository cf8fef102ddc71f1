// Guesses the next day's list from the lists before it, and scores such guesses on past days.
import { addDays, DAY_MS, type Day } from '../base/days.ts';
import { type Pace, paceOf, type Watch } from '../base/pace.ts';
import type { Ranked } from '../model/rules.ts';

/** A day's top names, by count descending. */
export interface DayList {
  date: Day;
  result: readonly Ranked[];
}

/** A name's score is its strength on the last day, plus its habit and its weekday habit, each with a weight. */
export interface Model {
  habit: number;
  /** In days. */
  halfLife: number;
  weekday: number;
}

interface Prediction {
  topic: string;
  score: number;
  /** Its place on the last known day's list. */
  lastRank: number | null;
}

export interface Forecast {
  date: Day;
  model: Model;
  result: Prediction[];
}

/** Choosing a model sorts every candidate of every day some thirty times. */
export const MAX_FORECAST_TOP = 100;
/** The days that `forecast` chooses its model on. */
export const FORECAST_HISTORY_DAYS = 365;

const WINDOW_DAYS = 56;
/** A big story counts in full the day after, but makes no more of a habit than a steady name does. */
const HABIT_CAP = 1.5;
const HALF_LIVES = [2, 4, 8];

/** Repeats the last list: the baseline. */
export const REPEAT: Model = { habit: 0, halfLife: 2, weekday: 0 };
/** The simplest come first, and win a tie. */
const MODELS: Model[] = [
  REPEAT,
  ...[1, 2, 4].flatMap((habit) =>
    HALF_LIVES.flatMap((halfLife) => [0, 1, 2].map((weekday) => ({ habit, halfLife, weekday }))),
  ),
];

interface Candidate {
  topic: string;
  lastRank: number | null;
  last: number;
  /** One for each of `HALF_LIVES`. */
  habits: number[];
  weekday: number;
}

/** A past day to predict: what was known the day before, and what came. */
interface Trial {
  date: Day;
  candidates: Candidate[];
  actual: Set<string>;
}

/** The likely top names of the day after the last of `days`, which ascend and are not empty. */
export async function forecast(days: readonly DayList[], top: number, watch: Watch = {}): Promise<Forecast> {
  const model = await chooseModel(trialsOf(days, top), top, paceOf(watch, days.length - 1));
  const date = addDays((days.at(-1) as DayList).date, 1);
  return { date, model, result: predict(candidatesFor(date, days.slice(-WINDOW_DAYS), top), model, top) };
}

/** A trial for every day but the first. Each is built from earlier days alone. */
export function* trialsOf(days: readonly DayList[], top: number): Generator<Trial> {
  for (const [previous, { date, result }] of days.slice(1).entries()) {
    yield {
      date,
      candidates: candidatesFor(date, days.slice(Math.max(0, previous + 1 - WINDOW_DAYS), previous + 1), top),
      actual: new Set(result.slice(0, top).map(({ topic }) => topic)),
    };
  }
}

async function chooseModel(trials: Iterable<Trial>, top: number, pace: Pace): Promise<Model> {
  let totals = MODELS.map(() => 0);
  for (const trial of trials) {
    totals = totals.map((sum, index) => sum + namesRight(trial, MODELS[index] as Model, top));
    await pace(1);
  }
  return MODELS[totals.indexOf(Math.max(...totals))] as Model;
}

function namesRight({ candidates, actual }: Trial, model: Model, top: number): number {
  return predict(candidates, model, top).filter(({ topic }) => actual.has(topic)).length;
}

function predict(candidates: readonly Candidate[], model: Model, top: number): Prediction[] {
  const halfLife = HALF_LIVES.indexOf(model.halfLife);
  const scored = candidates.map(({ topic, lastRank, last, habits, weekday }) => {
    const score = last + model.habit * (habits[halfLife] as number) + model.weekday * weekday;
    return { topic, score, lastRank };
  });
  const possible = scored.filter(({ score }) => score > 0);
  return possible.sort((a, b) => b.score - a.score).slice(0, top);
}

/** Every name on a recent list, those of the newest list first. */
function candidatesFor(target: Day, known: readonly DayList[], top: number): Candidate[] {
  const candidates = new Map<string, Candidate>();
  const newest = Date.parse((known.at(-1) as DayList).date);
  for (const { date, result } of known.toReversed()) {
    const age = (newest - Date.parse(date)) / DAY_MS;
    if (age >= WINDOW_DAYS) break;
    const sameWeekday = (Date.parse(target) - Date.parse(date)) % (7 * DAY_MS) === 0;
    const decays = HALF_LIVES.map((days) => (1 - 0.5 ** (1 / days)) * 0.5 ** (age / days));
    const list = result.slice(0, top);
    list.forEach(({ topic, count }, index) => {
      // Against the list's last count, so that a weekend or an incomplete day weighs as much as any other.
      const strength = 1 + 2 * Math.log(Math.max(1, count) / Math.max(1, (list.at(-1) as Ranked).count));
      const steady = Math.min(strength, HABIT_CAP);
      const candidate = candidates.get(topic) ?? { topic, lastRank: null, last: 0, habits: [], weekday: 0 };
      if (age === 0) Object.assign(candidate, { last: strength, lastRank: index + 1 });
      candidate.habits = decays.map((decay, at) => (candidate.habits[at] ?? 0) + decay * steady);
      if (sameWeekday) candidate.weekday += steady / (WINDOW_DAYS / 7);
      candidates.set(topic, candidate);
    });
  }
  return [...candidates.values()];
}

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
