// The columns that a question gives to any listing of its topics.

import { isPair, type Subject, shownTopic } from '../../shared/counts/topics.ts';
import { nounOf } from '../../shared/model/fields.ts';
import type { Means, NumberName } from '../../shared/model/public-types.ts';
import { fieldsOf } from '../../shared/model/question.ts';
import type { Topic } from '../../shared/model/rules.ts';
import type { Format } from '../output.ts';
import type { Column } from '../tabular.ts';

/** The word for one topic, such as `country` or `pair`. */
export function topicNoun(question: Subject): string {
  return isPair(question) ? 'pair' : topicTitle(question);
}

/** The heading of a column of topics, such as `label + outlet`. */
export function topicTitle(question: Subject): string {
  return fieldsOf(question).map(nounOf).join(' + ');
}

/** A table has one column, as people read a topic. The other formats also give a pair's sides. */
export function topicColumns(format: Format, question: Subject): Column<Topic>[] {
  if (format !== 'table') {
    return isPair(question) ? [{ key: 'topic' }, { key: 'first' }, { key: 'second' }] : [{ key: 'topic' }];
  }
  return [{ key: 'topic', title: topicTitle(question), show: (line) => shownTopic(question, line) }];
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
