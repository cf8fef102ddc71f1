// The columns that a question gives to any listing of its topics.
import { isPair, type Subject, shownTopic } from '../../shared/counts/topics.ts';
import { nounOf } from '../../shared/model/fields.ts';
import type { Means, NumberName } from '../../shared/model/public-types.ts';
import { fieldsOf } from '../../shared/model/question.ts';
import type { CountingRule, Topic } from '../../shared/model/rules.ts';
import type { Column } from '../tabular.ts';

/** The word for one topic, such as `country` or `pair`. */
export function topicNoun(question: Subject): string {
  return isPair(question) ? 'pair' : topicTitle(question);
}

const topicTitle = (question: Subject): string => fieldsOf(question).map(nounOf).join(' + ');

/** A table's column of topics, under a heading such as `label + outlet`. */
export function topicColumn(question: Subject): Column<Pick<Topic, 'topic'>> {
  return { key: 'topic', title: topicTitle(question), show: (line) => shownTopic(question, line) };
}

/** What a table calls the counts. A pair or a label counts once in an article, so it has no mentions. */
export function countTitle(question: Subject, { count }: { count: CountingRule }): CountingRule {
  return isPair(question) || question?.field === 'labels' ? 'articles' : count;
}

/** The columns of JSON and CSV. `topic` also brings a pair's sides, and `means` stands for each of the question's. */
export function recordColumns<Line>(question: Subject, keys: readonly (keyof Line | 'means')[]): Column<Line>[] {
  const topic = isPair(question) ? ['topic', 'first', 'second'] : ['topic'];
  const all = keys.flatMap((key) =>
    key === 'means' ? (question?.means ?? []) : key === 'topic' ? topic : String(key),
  );
  return all.map((key) => ({ key }) as Column<Line>);
}

export function meanColumns(question: Subject): Column<Means>[] {
  return (question?.means ?? []).map((name) => ({
    key: name as NumberName,
    show: (line) => meanText(line[name as NumberName]),
  }));
}

/** Two decimals, or two significant digits for a mean as small as many of GCAM's. */
export function meanText(mean: number | null = null): string {
  if (mean === null) return '-';
  return mean !== 0 && Math.abs(mean) < 0.1 ? mean.toPrecision(2) : mean.toFixed(2);
}
