import type { CountingRule } from '../../shared/model/rules.ts';
import { noSlower, sideBySide } from '../checkout.ts';
import { type Peer, peer, top } from '../contenders.ts';
import type { Figure, Findings, Setting } from '../findings.ts';
import { interleave, type Sample } from '../rounds.ts';

/** What each peer's CPU time should be at least, as a multiple of ours. */
const TARGETS: Record<Peer, number> = { DuckDB: 3, Polars: 2, Spark: 10 };

export async function beside(peers: Peer[], rules: readonly CountingRule[], setting: Setting): Promise<Findings> {
  const { day, against } = setting;
  const company = peers.length > 0 ? `, beside ${peers.join(' and ')}` : '';
  const ours = (rule: CountingRule): string => `\`top\` by ${rule}${company}`;
  const theirs = (name: string, rule: CountingRule): string => `${name} by ${rule}`;
  const versions = new Map<Peer, string>();
  const samples = await interleave(setting.rounds, async (turn) => {
    const round: Record<string, Sample> = {};
    for (const rule of rules) {
      const [own, other] = await sideBySide(against, turn, (root) => top(day.csv, { rule, root }));
      round[ours(rule)] = own;
      if (against && other) round[theirs(against.commit, rule)] = other;
      for (const name of peers) {
        const run = await peer(name, day.csv.folder, rule, day.csv.answer[rule]);
        versions.set(name, run.version);
        round[theirs(name, rule)] = run;
      }
    }
    return round;
  });
  const of = (label: string): Sample => samples[label] as Sample;
  const figureOf = (name: Peer, rule: CountingRule): Figure => ({
    measure: `${name} ${versions.get(name)}'s CPU time against \`top\`'s, by ${rule}`,
    value: of(theirs(name, rule)).cpuSeconds / of(ours(rule)).cpuSeconds,
    unit: 'times',
    atLeast: TARGETS[name],
  });
  const earlier = against
    ? rules.map((rule) => noSlower(`\`top\` by ${rule}`, against, of(ours(rule)), of(theirs(against.commit, rule))))
    : [];
  return { figures: [...peers.flatMap((name) => rules.map((rule) => figureOf(name, rule))), ...earlier], samples };
}
