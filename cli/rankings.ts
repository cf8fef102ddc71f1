// Prints rankings, of days or of longer periods, in any of the four formats.
import { giveWay } from '../shared/base/pace.ts';
import { plural, some, withCommas } from '../shared/base/text.ts';
import { publishedOf, resultsText } from '../shared/counts/day-results.ts';
import { linesOf, type Ranking, type RankingLine } from '../shared/counts/rank.ts';
import { type Field, isPlain, PLAIN, type Question, questionInWords } from '../shared/model/question.ts';
import { skippedReasons, skippedTotal, sumRows } from '../shared/model/rows.ts';
import { type Format, print, styled, warn } from './output.ts';
import type { Column } from './tabular.ts';

export const TOPIC_TITLES: Record<Field, string> = {
  names: 'name',
  persons: 'person',
  organizations: 'organization',
  themes: 'theme',
  countries: 'country',
  outlets: 'outlet',
};

const COLUMNS = (['date', 'rank', 'topic', 'count', 'share', 'partial'] as const).map((key) => ({ key }));

export async function printRankings(format: Format, rankings: readonly Ranking[], question = PLAIN): Promise<void> {
  if (format === 'table') await printTables(rankings, question);
  else if (format === 'json') print(resultsText(publishedOf(rankings)));
  else await (await import('./tabular.ts')).printRecords(format, COLUMNS, rankings.flatMap(linesOf));

  if (format !== 'table') {
    const incomplete = rankings.filter(({ partial }) => partial).map((it) => `${it.date} (${coverage(it)})`);
    if (incomplete.length > 0) warn(`partial: ${some(incomplete)}`);
    const unknown = rankings.filter((it) => it.completenessUnknown).map(({ date }) => date);
    if (unknown.length > 0) warn(`completeness unknown, as no file has a timestamp: ${some(unknown)}`);
  }
  const rows = sumRows(rankings.map((ranking) => ranking.rows));
  if (skippedTotal(rows) > 0) warn(`skipped ${plural(skippedTotal(rows), 'row')}: ${skippedReasons(rows)}`);
}

async function printTables(rankings: readonly Ranking[], question: Question): Promise<void> {
  const { renderTable } = await import('./tabular.ts');
  if (!isPlain(question) && rankings.length > 0) print(`${styled('bold', `Top ${questionInWords(question)}`)}\n\n`);
  for (const [index, ranking] of rankings.entries()) {
    const columns: Column<RankingLine>[] = [
      { key: 'rank', title: '#' },
      { key: 'topic', title: TOPIC_TITLES[question.field] },
      { key: 'count', title: ranking.rules.count },
      { key: 'share', show: ({ share }) => `${(share * 100).toFixed(1)}%` },
    ];
    const table = ranking.result.length > 0 ? renderTable(columns, linesOf(ranking)) : `No ${question.field}\n`;
    print(`${index > 0 ? '\n' : ''}${headingOf(ranking)}\n${table}`);
    await giveWay();
  }
}

function headingOf(ranking: Ranking): string {
  const { date, rows, partial } = ranking;
  const facts = [
    `${rows.passed === undefined ? '' : `${withCommas(rows.passed)} of `}${plural(rows.read, 'article')}`,
    partial ? styled('yellow', `partial: ${coverage(ranking)}`) : plural(ranking.segments.counted, 'segment'),
    ...(ranking.completenessUnknown ? [styled('yellow', 'completeness unknown')] : []),
    ...(skippedTotal(rows) > 0 ? [`${plural(skippedTotal(rows), 'row')} skipped`] : []),
  ];
  return `${styled('bold', date)}  ${facts.join(', ')}`;
}

function coverage({ segments }: Ranking): string {
  return `${withCommas(segments.counted)} of ${plural(segments.expected, 'segment')}`;
}
