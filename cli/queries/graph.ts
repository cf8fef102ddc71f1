// A ranking of pairs as a weighted graph, in GEXF 1.2, which Gephi and networkx read.

import { UsageError } from '../../shared/base/errors.ts';
import { printable } from '../../shared/base/text.ts';
import { type Entry, entriesOf, type Ranking } from '../../shared/counts/rank.ts';
import { isPair, type Subject, shownTopic } from '../../shared/counts/topics.ts';
import type { Field } from '../../shared/model/fields.ts';
import type { NumberName } from '../../shared/model/public-types.ts';
import { fieldsOf } from '../../shared/model/question.ts';

export function requirePairs(question: Subject): void {
  if (!isPair(question)) throw new UsageError('--format gexf draws pairs, as counted by --field persons,persons');
}

/** A node for each side, and an edge for each pair, whose weight is its articles. `about` describes the ranking. */
export async function* graphText(ranking: Ranking, question: Subject, about: string): AsyncGenerator<string> {
  const fields = fieldsOf(question);
  const means = (question?.means ?? []) as NumberName[];
  // Two fields can each have a topic of one name.
  const nodesOf = ({ first, second }: Entry) =>
    [first as string, second as string].map((topic, side) => {
      const field = fields[side] as Field;
      return { id: fields[0] === fields[1] ? topic : `${field}:${topic}`, field, topic };
    });
  const edgeTypes = [['share', 'double'], ...means.map((name) => [name, 'double']), ['partial', 'boolean']];
  yield `<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">
<meta><creator>gdelt-topics</creator><description>${escaped(about)}</description></meta>
<graph mode="static" defaultedgetype="undirected">
<attributes class="node"><attribute id="field" title="field" type="string"/></attributes>
<attributes class="edge">${edgeTypes.map(([id, type]) => `<attribute id="${id}" title="${id}" type="${type}"/>`).join('')}</attributes>
<nodes>
`;
  const written = new Set<string>();
  for await (const entries of entriesOf(ranking)) {
    const fresh = entries.flatMap(nodesOf).filter(({ id }) => !written.has(id) && written.add(id));
    const lines = fresh.map(({ id, field, topic }) => {
      const label = shownTopic({ field }, { topic });
      return `<node id="${escaped(id)}" label="${escaped(label)}">${values({ field })}</node>\n`;
    });
    yield lines.join('');
  }
  yield '</nodes>\n<edges>\n';
  let id = 0;
  for await (const entries of entriesOf(ranking)) {
    const lines = entries.map((entry) => {
      const [source, target] = nodesOf(entry).map((node) => escaped(node.id));
      const own = Object.fromEntries(means.map((name) => [name, entry[name]]));
      const figures = values({ share: entry.share, ...own, partial: ranking.partial });
      return `<edge id="${id++}" source="${source}" target="${target}" weight="${entry.count}">${figures}</edge>\n`;
    });
    yield lines.join('');
  }
  yield '</edges>\n</graph>\n</gexf>\n';
}

/** A mean of no values is left out, since GEXF has no null. */
function values(byId: Record<string, unknown>): string {
  const given = Object.entries(byId).filter(([, value]) => value !== null);
  return `<attvalues>${given.map(([id, value]) => `<attvalue for="${id}" value="${value}"/>`).join('')}</attvalues>`;
}

const ESCAPES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  // XML has no way to write these two, nor control characters.
  '\ufffe': '\\ufffe',
  '\uffff': '\\uffff',
};

const escaped = (text: string): string =>
  printable(text).replace(/[&<>"\ufffe\uffff]/g, (character) => ESCAPES[character] as string);
