// Prints rankings, of days or of longer periods, in any format.
import { type Command, Option } from 'commander';
import { UsageError } from '../shared/base/errors.ts';
import { plural, printableJson, some, withCommas } from '../shared/base/text.ts';
import { entriesOf, lineMaker, type Ranking, type RankingLine } from '../shared/counts/rank.ts';
import { isPair, labelsOf } from '../shared/counts/topics.ts';
import { isPlain, PLAIN, type Question, questionInWords } from '../shared/model/question.ts';
import { skippedReasons, skippedTotal, sumRows } from '../shared/model/rows.ts';
import { PERIOD_KINDS, type PeriodKind } from '../shared/queries/periods.ts';
import { spanText } from '../shared/queries/query.ts';
import type { Shown } from '../shared/queries/rankings.ts';
import { addGroup } from './options.ts';
import { FORMATS, type Format, styled, warn } from './output.ts';
import { writeOutputFile } from './output-file.ts';
import { countTitle, meanColumns, recordColumns, topicColumn } from './queries/columns.ts';
import type { Column } from './tabular.ts';

export type RankingFormat = Format | 'gexf';

/** What `top` and `show` take beyond the shared options, which the command must have already. */
export function addRankingChoices(command: Command): void {
  const by = new Option('--by <period>', 'what each ranking covers (day)').choices(PERIOD_KINDS);
  addGroup(command, 'How to rank', (group) => group.addOption(by));
  for (const option of command.options) {
    if (option.long === '--format') option.choices([...FORMATS, 'gexf']).description += '; gexf is a graph of pairs';
    if (option.long === '--top') option.description += '; or all';
  }
}

/** A graph holds one ranking, so it covers the whole range unless `--by` says otherwise. */
export function periodOf(format: RankingFormat, by: PeriodKind | undefined): PeriodKind | undefined {
  return by ?? (format === 'gexf' ? 'all' : undefined);
}

export async function printRankings(
  format: RankingFormat,
  rankings: readonly Shown[],
  question = PLAIN,
): Promise<void> {
  await writeOutputFile('-', await textOf(format, rankings, question));
  if (format === 'json' && question.means) {
    warn('--format json has the shape of top10.json, which holds no means. They are in jsonl and csv');
  }
  if (format !== 'table') {
    const incomplete = rankings.filter(({ partial }) => partial).map((it) => `${it.date} (${coverage(it)})`);
    if (incomplete.length > 0) warn(`partial: ${some(incomplete)}`);
    const unknown = rankings.filter((it) => it.completenessUnknown).map(({ date }) => date);
    if (unknown.length > 0) warn(`completeness unknown, as no file has a timestamp: ${some(unknown)}`);
  }
  const rows = sumRows(rankings.map((ranking) => ranking.rows));
  if (skippedTotal(rows) > 0) warn(`skipped ${plural(skippedTotal(rows), 'row')}: ${skippedReasons(rows)}`);
}

async function textOf(
  format: RankingFormat,
  rankings: readonly Shown[],
  question: Question,
): Promise<AsyncIterable<string>> {
  if (format === 'table') return tablesText(rankings, question);
  if (format === 'json') return publishedText(rankings);
  if (format === 'gexf') {
    const { graphText, requirePairs } = await import('./queries/graph.ts');
    requirePairs(question);
    const [ranking] = rankings;
    if (!ranking || rankings.length > 1) {
      throw new UsageError(`a graph holds one ranking, and there are ${rankings.length}. Choose another --by or range`);
    }
    const about = `Top ${questionInWords(question)}. ${titleOf(ranking)}: ${factsOf(ranking, (text) => text)}`;
    return graphText(ranking, question, about);
  }
  const columns = recordColumns<RankingLine>(question, ['date', 'rank', 'topic', 'count', 'share', 'means', 'partial']);
  return (await import('./tabular.ts')).recordsText(format, columns, linesIn(rankings));
}

async function* linesIn(rankings: readonly Ranking[]): AsyncGenerator<RankingLine[]> {
  for (const ranking of rankings) {
    const lineOf = lineMaker(ranking);
    for await (const entries of entriesOf(ranking)) yield entries.map(lineOf);
  }
}

/** The text of `top10.json`, a piece at a time. */
async function* publishedText(rankings: readonly Ranking[]): AsyncGenerator<string> {
  const published = rankings.filter(({ rows }) => rows.read > 0);
  for (const [index, ranking] of published.entries()) {
    yield `${index === 0 ? '[' : ','}\n{"data":"${ranking.date}","result":[`;
    let comma = '';
    for await (const entries of entriesOf(ranking)) {
      yield comma + printableJson(entries.map(({ topic, count }) => ({ topic, count }))).slice(1, -1);
      comma = ',';
    }
    yield ']}';
  }
  yield published.length > 0 ? '\n]\n' : '[]\n';
}

async function* tablesText(rankings: readonly Shown[], question: Question): AsyncGenerator<string> {
  const { tableText } = await import('./tabular.ts');
  const top = rankings[0]?.rules.top;
  const cut = top && top < labelsOf(question).length ? `${top} of ` : '';
  if (!isPlain(question) && rankings.length > 0)
    yield `${styled('bold', `Top ${cut}${questionInWords(question)}`)}\n\n`;
  for (const [index, ranking] of rankings.entries()) {
    const columns: Column<RankingLine>[] = [
      { key: 'rank', title: '#' },
      topicColumn(question),
      { key: 'count', title: countTitle(question, ranking.rules) },
      { key: 'share', show: ({ share }) => `${(share * 100).toFixed(1)}%` },
      ...meanColumns(question),
    ];
    const facts = factsOf(ranking, (doubt) => styled('yellow', doubt));
    yield `${index > 0 ? '\n' : ''}${styled('bold', titleOf(ranking))}  ${facts}\n`;
    yield* tableText(columns, linesIn([ranking]), `No ${isPair(question) ? 'pairs' : question.field}\n`);
  }
}

/** A period longer than a day also says which days it covers, and how many of them were counted. */
function titleOf({ date, period }: Shown): string {
  if (!period) return date;
  const { days, expected } = period;
  const present = days.length < expected ? `, ${withCommas(days.length)} of ${plural(expected, 'day')}` : '';
  return `${date} (${spanText(period)}${present})`;
}

function factsOf(ranking: Ranking, marked: (doubt: string) => string): string {
  const { rows, partial } = ranking;
  return [
    `${rows.passed === undefined ? '' : `${withCommas(rows.passed)} of `}${plural(rows.read, 'article')}`,
    partial ? marked(`partial: ${coverage(ranking)}`) : plural(ranking.segments.counted, 'segment'),
    ...(ranking.completenessUnknown ? [marked('completeness unknown')] : []),
    ...(skippedTotal(rows) > 0 ? [`${plural(skippedTotal(rows), 'row')} skipped`] : []),
  ].join(', ');
}

function coverage({ segments }: Ranking): string {
  return `${withCommas(segments.counted)} of ${plural(segments.expected, 'segment')}`;
}
