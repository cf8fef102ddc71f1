// One form for every contender's answer, so that they can be compared.
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { digest } from '../../shared/base/bytes.ts';
import type { Day } from '../../shared/base/days.ts';
import { peer } from '../contenders.ts';
import { CACHE, type Input } from '../day/cache.ts';
import { checkAnswer } from '../rounds.ts';
import { type Rows, segmentRows } from './sql.ts';

/** A ranked topic, a story, or a day's count. Its other keys are means, and the like. */
export interface Line {
  topic?: string;
  count: number;
  articles?: number;
  [key: string]: unknown;
}

/** By day. A peer writes the day without hyphens. */
export type Answers = Record<string, Line[]>;

/** How far a mean may be from the figure of GDELT's own digits. */
const TOLERANCE = 0.002;
/** A ranking of this length was cut, and may have any of the lines that tie for its last place. */
const CUT_AT = 10;

/** What `top`, `articles --by` or `stories` printed as JSON Lines. */
export function answersOf(stdout: string): Answers {
  const answers: Answers = {};
  for (const record of stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line))) {
    const day = record.date ?? record.period ?? record.day;
    answers[day] = [...(answers[day] ?? []), { ...record, count: record.count ?? record.outlets ?? record.articles }];
  }
  return answers;
}

const byRank = (a: Line, b: Line): number => b.count - a.count || (b.articles ?? 0) - (a.articles ?? 0);

/** A peer is spared the ordering of its lines, so they are sorted here. */
function settled(lines: Line[]): Line[] {
  const sorted = lines.toSorted(
    (a, b) => byRank(a, b) || String(a.topic).localeCompare(String(b.topic)) || Number(a.tone) - Number(b.tone),
  );
  const last = sorted[CUT_AT - 1];
  if (!last || sorted.length > CUT_AT) return sorted;
  return sorted.map((line) => (byRank(line, last) === 0 ? { count: line.count, articles: line.articles } : line));
}

/** Each of `days` must have the topics and the numbers of the `right` lines. */
export function checkAnswers(who: string, given: Answers, days: Day[], right: Line[]): void {
  const compact = (day: string): string => day.replaceAll('-', '');
  checkAnswer(`${who}, for its days,`, Object.keys(given).map(compact).sort(), days.map(compact));
  const wanted = settled(right).map((line) =>
    Object.entries(line).filter(([key, value]) => key === 'topic' || typeof value === 'number'),
  );
  for (const lines of Object.values(given)) {
    const found = settled(lines).map((line, at) =>
      wanted[at]?.map(([key, value]) => {
        const isNear = typeof line[key] === 'number' && Math.abs(line[key] - Number(value)) <= TOLERANCE;
        return [key, isNear ? value : line[key]];
      }),
    );
    checkAnswer(who, found, wanted);
  }
}

/** DuckDB's answer from an input's segments. It is kept, since some take long. */
export async function rightLines({ folder }: Input, sqlOf: (rows: Rows) => string): Promise<Line[]> {
  const sql = sqlOf(segmentRows(folder));
  const path = join(CACHE, 'answers', `${digest(sql, 16)}.json`);
  const kept = await readFile(path, 'utf8').catch(() => undefined);
  if (kept) return JSON.parse(kept);
  const [lines] = Object.values((await peer('DuckDB', folder, sql)).days);
  if (!lines) throw new Error(`no article passes this question, so it measures nothing:${sql}`);
  await mkdir(join(CACHE, 'answers'), { recursive: true });
  await writeFile(path, JSON.stringify(lines));
  return lines;
}
