// Other fields and filters: against DuckDB, and with many values in a filter against one.
import { peer, topOf } from '../contenders.ts';
import { DAY, type QuestionAnswers } from '../day/generate.ts';
import { Random } from '../day/random.ts';
import { commonWords } from '../day/words.ts';
import type { Figure, Findings, Setting } from '../findings.ts';
import { checkAnswer, interleave, type Sample } from '../rounds.ts';

export const QUESTIONS: { job: keyof QuestionAnswers; args: string[]; atLeast: number }[] = [
  { job: 'themes', args: ['--field', 'themes'], atLeast: 3 },
  { job: 'envPersons', args: ['--field', 'persons', '--theme', 'ENV_*'], atLeast: 1.5 },
];
const MANY = 1000;

/** Values that begin as the day's own do, and that no article has. So they add work, and leave the answer as it is. */
function absentValues(): Record<string, string[]> {
  const random = new Random(7);
  const many = (make: (index: number) => string): string[] =>
    Array.from({ length: MANY - 1 }, (_, index) => make(index));
  return {
    '--theme': ['ENV_*', ...many((index) => `TAX_${commonWords(random, 1).toUpperCase()}_${index}`)],
    '--headline': ['news', ...many((index) => `${commonWords(random, 1)} ${index}`)],
  };
}

export async function questions({ day: { csv }, rounds }: Setting): Promise<Findings> {
  const filters = Object.entries(absentValues());
  const ours = (args: string[]): string => `\`top ${args.join(' ')}\``;
  const valued = (option: string, values: number): string =>
    `\`top ${option}\`, ${values === 1 ? 'one value' : '1,000 values'}`;
  const samples = await interleave(rounds, async () => {
    const round: Record<string, Sample> = {};
    for (const { job, args } of QUESTIONS) {
      const run = await topOf(csv.folder, args);
      checkAnswer(ours(args), run.days, [{ data: DAY, result: csv.questions[job] }]);
      round[ours(args)] = run;
      round[`DuckDB, ${ours(args)}`] = await peer('DuckDB', csv.folder, job, csv.questions[job]);
    }
    for (const [option, values] of filters) {
      const askWith = (count: number) =>
        topOf(
          csv.folder,
          values.slice(0, count).flatMap((value) => [option, value]),
        );
      const [one, many] = [await askWith(1), await askWith(MANY)];
      checkAnswer(valued(option, MANY), [many.days, many.days[0]?.result.length], [one.days, 10]);
      Object.assign(round, { [valued(option, 1)]: one, [valued(option, MANY)]: many });
    }
    return round;
  });
  const cpuOf = (label: string): number => (samples[label] as Sample).cpuSeconds;
  const figures: Figure[] = [
    ...QUESTIONS.map(({ args, atLeast }): Figure => {
      const value = cpuOf(`DuckDB, ${ours(args)}`) / cpuOf(ours(args));
      return { measure: `DuckDB's CPU time against that of ${ours(args)}`, value, unit: 'times', atLeast };
    }),
    ...filters.map(([option]): Figure => {
      const value = cpuOf(valued(option, MANY)) / cpuOf(valued(option, 1));
      return { measure: `CPU time with 1,000 values of \`${option}\`, against one`, value, unit: 'times', atMost: 1.3 };
    }),
  ];
  return { figures, samples };
}
