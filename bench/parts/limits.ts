// The bundled `count` and `reduce` under the questions that need the most memory.
import { addDays, type Day } from '../../shared/base/days.ts';
import * as limit from '../../shared/base/limits.ts';
import { withCommas } from '../../shared/base/text.ts';
import { memorySizes } from '../../shared/model/deployment.ts';
import type { UnitRecord } from '../../shared/model/records.ts';
import type { RunRequest } from '../../shared/model/request.ts';
import { unitKey } from '../../shared/planning/units.ts';
import { DAY } from '../day/generate.ts';
import { Random } from '../day/random.ts';
import { times, word } from '../day/words.ts';
import { type Findings, peakFigure, type Setting } from '../findings.ts';
import { checkPublished, checkUnit } from '../lambda/check.ts';
import { readSegments, type Servers } from '../lambda/servers.ts';
import { type Call, SMALL_ACCOUNT_MB, Stack } from '../lambda/stack.ts';
import { onLambda, withYardsticks } from '../lambda/yardsticks.ts';
import { rightLines } from '../questions/answers.ts';
import { QUESTIONS, requestOf } from '../questions/questions.ts';
import { pairRanking } from '../questions/sql.ts';
import { interleave, type Sample } from '../rounds.ts';

const [WARM_UP_DAY, CROWDED_DAY] = [addDays(DAY, -1), addDays(DAY, 1)];
/** `plan` refuses the most aliases with kept articles at the default size, and lets this one through. */
const LARGER_MB = 320;
const MEANS = ['tone', 'positive', 'negative', 'words', 'c6.4', 'c6.5', 'v10.1', 'v26.1'];

/** Words that no article has, and that share little with each other. */
function absentWords(count: number, bytesEach: number): string[] {
  const random = new Random(8);
  return times(count, () =>
    times(bytesEach, () => word(random))
      .join('')
      .slice(0, bytesEach),
  );
}

/** With the ` OR ` between them, the most terms of this length leave a little of the most bytes. */
const TERM_BYTES = limit.MAX_QUERY_BYTES / limit.MAX_QUERY_TERMS - 6;

/** The 500 labels, filled up to the most labels and terms with words that change no count. */
function mostLabels(): RunRequest {
  const real = requestOf(QUESTIONS.labels).label as string[];
  const absent = absentWords(limit.MAX_QUERY_TERMS - real.length, TERM_BYTES);
  const label = times(limit.MAX_LABELS, (at) => {
    const start = real[at] ?? `${at}=${absent.pop()}`;
    return [start, ...absent.splice(0, limit.MAX_QUERY_TERMS / limit.MAX_LABELS - 1)].join(' OR ');
  });
  return { label, mean: MEANS, top: 10 };
}

/** Every article passes it. */
function longestQuery(): RunRequest {
  const depth = limit.MAX_QUERY_DEPTH;
  const terms = absentWords(limit.MAX_QUERY_TERMS, TERM_BYTES).join(' OR ');
  const outlets = absentWords(limit.MAX_FILTER_VALUES - 1, limit.MAX_FILTER_BYTES / limit.MAX_FILTER_VALUES);
  return { query: `-${'('.repeat(depth)}${terms}${')'.repeat(depth)}`, outlet: ['com', ...outlets] };
}

/** They match no name. */
function mostAliases(): RunRequest {
  const padded = (text: string): string => text.padEnd(limit.MAX_ALIAS_BYTES / limit.MAX_ALIASES / 2, '.');
  const aliases = times(limit.MAX_ALIASES, (at) => [padded(`Spelling ${at}`), padded(`Topic ${at}`)]);
  return { aliases: Object.fromEntries(aliases) };
}

/** Counts the days in one process, and gives the last call. */
async function countIn(stack: Stack, days: Day[], request: RunRequest): Promise<Call> {
  const { calls } = await stack.invoke('count', await stack.planBatches(days, request));
  return calls.at(-1) as Call;
}

export async function limits({ day: { csv, crowded }, rounds }: Setting, servers: Servers): Promise<Findings> {
  servers.putDay(DAY, await readSegments(csv));
  servers.putDay(CROWDED_DAY, await readSegments(crowded));

  /** The ordinary day comes first, since the crowded one has nothing but names to keep or to search. */
  async function onCrowdedDay(request: RunRequest, countMb?: number): Promise<Sample> {
    const stack = new Stack(servers, '.', memorySizes(countMb));
    const call = await countIn(stack, [DAY, CROWDED_DAY], request);
    await checkUnit(stack.store, CROWDED_DAY, crowded.answer);
    return call;
  }

  async function withMostLabels(): Promise<Sample> {
    const stack = new Stack(servers);
    const call = await countIn(stack, [DAY], mostLabels());
    await stack.call('reduce', { group: 0 });
    const right = await rightLines(csv, QUESTIONS.labels.sql);
    await checkPublished(stack, 'the most labels', right.toSorted((a, b) => b.count - a.count).slice(0, 10));
    return call;
  }

  const aliases = `with ${withCommas(limit.MAX_ALIASES)} aliases on a crowded day`;
  const query = 'with the longest query and filter on a crowded day';
  const both = `${aliases}, keeping articles, deployed with ${LARGER_MB} MB`;
  const keeping = 'keeping articles on a crowded day';
  const samples = await interleave(rounds, async () => ({
    [`with ${withCommas(limit.MAX_LABELS)} labels of ten terms, and eight means`]: await withMostLabels(),
    [query]: await onCrowdedDay(longestQuery()),
    [aliases]: await onCrowdedDay(mostAliases()),
    [keeping]: await onCrowdedDay({ keepArticles: true }),
    [both]: await onCrowdedDay({ ...mostAliases(), keepArticles: true }, LARGER_MB),
  }));
  const peakOf = (when: string): number => (samples[when] as Sample).peakMb;
  return {
    figures: Object.entries(samples).map(([when, sample]) =>
      peakFigure(`\`count\` ${when}`, sample, when === both ? LARGER_MB : memorySizes().count),
    ),
    samples,
    calibration: {
      count: { aliasesPeakMb: Math.max(peakOf(aliases), peakOf(query)) },
      articles: { peakMb: peakOf(keeping) },
    },
  };
}

/** A day of `names,names`, which fills the kernel's table many times, beside the plain job. */
export async function namePairs({ day: { csv }, rounds }: Setting, servers: Servers): Promise<Findings> {
  const segments = await readSegments(csv);
  servers.putDay(WARM_UP_DAY, segments.slice(0, 6));
  servers.putDay(DAY, segments);
  const right = await rightLines(csv, (rows) => pairRanking(rows, 'names'));
  let partials: UnitRecord['partials'] = [];

  const play = async () => {
    const plain = await countIn(new Stack(servers), [WARM_UP_DAY, DAY], {});
    const stack = new Stack(servers, '.', memorySizes(undefined, SMALL_ACCOUNT_MB));
    const count = await countIn(stack, [DAY], { field: 'names,names' });
    ({ partials } = (await stack.store.ledger.unit(unitKey(DAY, 'english'))) as UnitRecord);
    const [reduce, idleReduce] = [await stack.call('reduce', { group: 0 }), await stack.call('reduce', { group: 0 })];
    await checkPublished(stack, 'pairs of names', right);
    return { plain, count, reduce, idleReduce };
  };
  const found = await interleave(rounds, () => withYardsticks(play));

  const { plain, count, reduce, idleReduce } = found;
  return {
    figures: [
      peakFigure('`count` on a day of `--field names,names`', count, memorySizes().count),
      peakFigure('`reduce` on that day', reduce, SMALL_ACCOUNT_MB),
    ],
    samples: found,
    calibration: {
      pairs: {
        cpuSecondsPerGb: onLambda(found, count.cpuSeconds - plain.cpuSeconds) / (csv.bytes / 1e9),
        partialBytes: partials.reduce((sum, { size }) => sum + size, 0),
        partials: partials.length,
        mergeCpuSeconds: onLambda(found, reduce.cpuSeconds - idleReduce.cpuSeconds),
      },
    },
  };
}
