import { type Command, Option } from 'commander';
import { percent, plural, printable, withCommas } from '../../shared/base/text.ts';
import type { RisingTopic } from '../../shared/model/public-types.ts';
import { parseWith, requestSchema } from '../../shared/model/request.ts';
import type { Query } from '../../shared/queries/query.ts';
import { BASELINE_DAYS, FEWEST_ARTICLES, LEAST_RISE, LEAST_SCORE } from '../../shared/queries/rise-score.ts';
import { MAX_WEEKS, risingQuery } from '../../shared/queries/rising.ts';
import type { RisingDay } from '../../shared/queries/rising-search.ts';
import { addExamples, addFormat, addRange, addRules, addStoreChoice, wholeNumber } from '../options.ts';
import { print, styled, warn } from '../output.ts';
import { countTitle, meanColumns, recordColumns, topicColumn, topicNoun } from '../queries/columns.ts';
import { ask, printQuestion, type QueryOptions, warnOfUnknown } from '../queries/open.ts';
import { type Column, printRecords, renderTable } from '../tabular.ts';

interface RisingOptions extends QueryOptions {
  day?: string;
  weeks: number;
}

type Line = Omit<RisingTopic, 'headlines'>;

const statisticOf = (noun: string): string[] => [
  `The score is Dunning's G² for the ${noun}'s share of articles, on the day against the days before.`,
  `${noun.startsWith('o') ? 'An' : 'A'} ${noun} needs ${FEWEST_ARTICLES} articles, ${LEAST_RISE} times its usual share and a score of ${LEAST_SCORE}.`,
];

export function define(command: Command): void {
  command
    .description(
      `Find the names that stand out on a day, or on each day since --from. ${statisticOf('name').join(' ')}`,
    )
    .addOption(new Option('--day <day>', 'the UTC day (the newest, up to --to)').conflicts(['from', 'to']))
    .option('--weeks <n>', 'how many weeks before it to compare with', wholeNumber(1, MAX_WEEKS), BASELINE_DAYS / 7)
    .action(findRising);
  for (const add of [addStoreChoice, addRange, addRules, addFormat]) add(command);
  addExamples(command, [
    'rising --store store',
    'rising --store store --day 2016-11-09 --min-outlets 3',
    'rising --stage dev --from 2016-11-07 --to 2016-11-13 --weeks 8 --format csv',
  ]);
}

async function findRising(options: RisingOptions): Promise<void> {
  const { day, weeks, format } = options;
  parseWith(requestSchema, { from: day }, () => '--day');
  const { query, days, records, warnings } = await ask(options, 'Comparing', (store, choices, watch) =>
    risingQuery(store, { ...choices, day, weeks }, watch),
  );
  for (const warning of warnings) warn(warning);
  if (format !== 'table') {
    const keys = ['date', 'rank', 'topic', 'count', 'share', 'usualShare', 'score', 'means', 'partial'] as const;
    // Headlines are a list, which JSON can hold and CSV cannot.
    const headlines = format === 'csv' ? [] : [{ key: 'headlines' as keyof Line }];
    const columns = [...recordColumns<Line>(query.question, keys), ...storiesColumn(records), ...headlines];
    await printRecords<Line>(format, columns, records);
    return warnOfUnknown(days.map((each) => each.day));
  }
  printQuestion(format, query);
  for (const each of days) {
    const own = records.filter(({ date }) => date === each.day.date);
    const table = own.length > 0 ? tableOf(query, own) : `No ${topicNoun(query.question)} stands out\n`;
    print(`${headingOf(each, weeks)}\n${table}\n`);
  }
  print(styled('dim', `${statisticOf(topicNoun(query.question)).join('\n')}\n`));
}

/** Stories are known only where the articles are kept. */
function storiesColumn(records: readonly Line[]): Column<Line>[] {
  return records.some(({ stories }) => stories !== undefined) ? [{ key: 'stories' }] : [];
}

function headingOf({ day: { date, completeness }, before, rows }: RisingDay, weeks: number): string {
  const { counted, expected } = completeness.segments;
  const doubts = [
    completeness.partial && `partial: ${counted} of ${plural(expected, 'segment')}`,
    completeness.completenessUnknown && 'completeness unknown',
  ].filter(Boolean);
  const doubt = doubts.length > 0 ? styled('yellow', ` (${doubts.join('; ')})`) : '';
  const passed = rows.passed === undefined ? '' : `${withCommas(rows.passed)} of `;
  const baseline = `${before.length < 7 * weeks ? `${before.length} of ` : ''}the ${7 * weeks} days before`;
  return `${styled('bold', date)}  ${passed}${plural(rows.read, 'article')}${doubt}, against ${baseline}`;
}

/** Each name's headlines stand under its line. */
function tableOf(query: Query, records: readonly RisingTopic[]): string {
  const lines = renderTable<Line>(tableColumns(query, records), records).split('\n');
  const under = (headlines: RisingTopic['headlines'] = []): string[] =>
    headlines.flatMap(({ title, outlet, url }) => [
      `      ${printable(title ?? url)} (${printable(outlet)})`,
      ...(title === null ? [] : [styled('dim', `        ${printable(url)}`)]),
    ]);
  return lines.flatMap((line, index) => [line, ...under(records[index - 1]?.headlines)]).join('\n');
}

function tableColumns(query: Query, records: readonly Line[]): Column<Line>[] {
  return [
    { key: 'rank', title: '#' },
    topicColumn(query.question),
    { key: 'count', title: countTitle(query.question, query.rules) },
    ...storiesColumn(records),
    { key: 'share', show: ({ share }) => percent(share) },
    { key: 'usualShare', title: 'usually', show: ({ usualShare }) => (usualShare > 0 ? percent(usualShare) : 'new') },
    { key: 'score', show: ({ score }) => (score < 100 ? score.toFixed(1) : withCommas(Math.round(score))) },
    ...meanColumns(query.question),
  ];
}
