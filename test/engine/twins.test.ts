// The test of `real-questions.test.ts`, on a generated segment.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DayGenerator } from '../../bench/day/generate.ts';
import { top } from '../../shared/library.ts';
import { questionOf } from '../../shared/model/question.ts';
import { tempFolder } from '../support/files.ts';
import { oracleCount, oracleRank, oracleResults, titleOf } from '../support/oracle.ts';

test('thirteen questions on a generated segment equal an independent count, by both rules', async () => {
  const lines = new DayGenerator().nextSegment().toString('latin1').split('\n').slice(0, 200);
  const text = Buffer.from(lines.map((line) => line.split('\t').with(17, '').join('\t')).join('\n'), 'latin1');
  const leaders = (field) => oracleResults([text], {}, { field })[0].result.map(({ topic }) => topic);
  const [theme, country, outlet, person] = ['themes', 'countries', 'outlets', 'persons'].map(leaders);
  const headline = lines.slice(0, 2).map((line) => /[A-Za-z]{3}/.exec(titleOf(line.split('\t')))[0]);
  const file = join(tempFolder({ file: text }), 'file');
  for (const choices of [
    ...['persons', 'organizations', 'themes', 'countries', 'outlets'].map((field) => ({ field })),
    { mergeTitles: true },
    { theme: ['ENV_*'] },
    { field: 'persons', country: [country[1]] },
    { field: 'themes', outlet: [outlet[0].split('.').at(-1)] },
    { field: 'organizations', with: [person[0].toLowerCase()] },
    { headline },
    { field: 'outlets', theme: theme.slice(3, 5), country: [country[0]] },
    { mergeTitles: true, with: [person[1]] },
  ]) {
    const [day] = oracleCount([text], questionOf(choices)).days.values();
    expect(day.names.size).toBeGreaterThan(0);
    for (const count of ['articles', 'mentions']) {
      const [{ rows, result }] = (await top(file, { ...choices, count, top: 20, stoplist: 'none', workers: 1 })).days;
      expect([choices, rows.passed, result]).toMatchObject([
        choices,
        day.passed,
        oracleRank(day.names, { top: 20, count }),
      ]);
    }
  }
});
