// networkx reads what `--format gexf` writes. It comes from conda-forge, and is only an oracle.
import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { emulatorPrograms } from '../../scripts/emulator/environment.ts';
import { cli } from '../support/cli.ts';
import { segmentText } from '../support/rows.ts';

const NETWORKX = `import json, sys, networkx
graph = networkx.read_gexf(sys.stdin.buffer)
edges = [[*sorted([a, b]), data["weight"], data.get("tone"), data["partial"]] for a, b, data in graph.edges(data=True)]
labels = {node: data["label"] for node, data in graph.nodes(data=True)}
print(json.dumps({"directed": graph.is_directed(), "labels": labels, "edges": sorted(edges)}))`;

async function graphOf(rows, ...options) {
  const { stdout } = await cli(['top', '-', '--tone', '--format', 'gexf', ...options], { input: segmentText(rows) });
  return JSON.parse(execFileSync(emulatorPrograms().python, ['-c', NETWORKX], { input: stdout, encoding: 'utf8' }));
}

test('pairs of one field are a weighted graph, whatever their names hold', async () => {
  const odd = 'Zoë <b>&"\u0001\uffff';
  const rows = [{ persons: ['Ann', 'Bo'], tone: 1 }, { persons: ['Bo', 'Ann'], tone: 2 }, { persons: [odd, 'Bo'] }];
  const written = 'Zoë <b>&"\\u0001\\uffff';
  expect(await graphOf(rows, '--field', 'persons,persons', '--top', 'all')).toEqual({
    directed: false,
    labels: { Ann: 'Ann', Bo: 'Bo', [written]: written },
    edges: [
      ['Ann', 'Bo', 2, 1.5, false],
      ['Bo', written, 1, null, false],
    ],
  });
});

test('a name in two fields is two nodes', async () => {
  const { labels, edges } = await graphOf(
    [{ persons: ['Ford'], organizations: ['Ford'] }],
    '--field',
    'persons,organizations',
  );
  expect(labels).toEqual({ 'persons:Ford': 'Ford', 'organizations:Ford': 'Ford' });
  expect(edges).toEqual([['organizations:Ford', 'persons:Ford', 1, null, false]]);
});
