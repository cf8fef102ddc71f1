import { type Command, Option } from 'commander';
import { KnownError, UsageError } from '../../shared/base/errors.ts';
import { printableJson } from '../../shared/base/text.ts';
import { type Assumptions, assume } from '../../shared/cost/assumptions.ts';
import { planWarnings } from '../../shared/cost/before-a-run.ts';
import { calibrate } from '../../shared/cost/calibrate.ts';
import type { Goal } from '../../shared/cost/choose.ts';
import { DEFAULT_MASTER, type OwnCluster, priceCluster } from '../../shared/cost/clusters.ts';
import { type Choice, type Comparison, compare, planOf, USUAL_CONCURRENCY } from '../../shared/cost/comparison.ts';
import { rounded } from '../../shared/cost/figures.ts';
import { LIST_PRICES, type Prices } from '../../shared/cost/prices.ts';
import { ORIGINS, type Origin, scenario, WORKLOADS } from '../../shared/cost/scenarios.ts';
import type { Workload } from '../../shared/cost/workload.ts';
import { gcamKeysOf, isPlain, PLAIN, questionOf } from '../../shared/model/question.ts';
import type { RunRequest } from '../../shared/model/request.ts';
import { openStore, type StoreChoice } from '../../shared/store/open.ts';
import { commandsOf, targetOf } from '../cost/commands.ts';
import { assumptionsGrid, section } from '../cost/grids.ts';
import { detailSections, noPlanText, ownClusterSection, summarySections } from '../cost/sections.ts';
import { assumption, duration, positive, priceFile, usd } from '../cost/values.ts';
import {
  addConnections,
  addExamples,
  addGroup,
  addQuestion,
  addRange,
  addStoreChoice,
  numberIfAny,
  requestOf,
  wholeNumber,
} from '../options.ts';
import { note, print, warn } from '../output.ts';

/** How far back `--calibrate` looks for the run that read the most. */
const RECENT_RUNS = 50;
const GOALS: Goal[] = ['fastest', 'cheapest'];

interface CostOptions extends StoreChoice, Record<string, unknown> {
  format: 'table' | 'json';
  workload?: string;
  origin?: Origin;
  deadline?: number;
  budget?: number;
  memory?: number;
  maxMemory?: number;
  assume?: Record<string, number>;
  prices?: Prices;
  freeTier?: boolean;
  calibrate?: number | true;
  cluster?: string;
  workers?: number;
  minutes?: number;
  spot?: number;
  master?: string;
}

export function define(command: Command): void {
  const origin =
    "where a workload's segments lie: GDELT's bucket, yours, yours in another region, GDELT's server, or the stack's article table";
  command
    .description('Model a run on AWS, choose a plan, and compare it with the published Spark clusters.')
    .argument('[input...]', 'real INPUTs to list, in place of a workload')
    .option('--workload <name>', `${WORKLOADS}. recent is every day since April 2019 (archive: 3.7 TB)`)
    .addOption(new Option('--origin <origin>', origin).choices(ORIGINS))
    .option('--feed <feed>', "an INPUT's feed: english, translation or both (english)")
    .option('--keep-articles', 'also model keeping the article table, storing it, and a further question from it')
    .option('--details', "also give each plan's time and cost line by line, and every published cluster")
    .addOption(new Option('--format <format>', 'how to print').choices(['table', 'json']).default('table'))
    .action(cost);
  addGroup(addQuestion(addRange(command)), 'Which plan', (group) =>
    addConnections(group)
      .option('--deadline <time>', 'give the cheapest plan that ends in this time, such as 30m', duration)
      .option('--budget <usd>', 'give the fastest plan that costs no more', usd)
      .option('--concurrency <n>', `the most functions at once (${USUAL_CONCURRENCY})`, numberIfAny)
      .option('--memory <mb>', "fix count's memory", wholeNumber(128, 10_240))
      .option(
        '--max-memory <mb>',
        "cap every function's memory, as a new account does at 512",
        wholeNumber(512, 10_240),
      )
      .option('--batch-seconds <n>', 'fix the batch size', numberIfAny),
  );
  addGroup(command, 'What to assume', (group) =>
    addStoreChoice(
      group
        .option('--assumptions', 'list the assumptions, with their sources')
        .option('--assume <name=value>', 'override an assumption; may be repeated', assumption)
        .option('--prices <file>', 'your own prices, as JSON', priceFile)
        .option('--free-tier', "subtract the month's free Lambda time and requests")
        .option('--calibrate [run]', 'take the speeds from a run (the recent one that read most)', wholeNumber(1, 1e8)),
    ),
  );
  addGroup(command, 'Your own cluster', (group) =>
    group
      .option('--cluster <type>', 'price your own EMR cluster of this instance type')
      .option('--workers <n>', 'its workers', wholeNumber(1, 100_000))
      .option('--minutes <n>', 'its time', positive)
      .option('--spot <usd>', "a worker's Spot price an hour (on demand)", usd)
      .option('--master <type>', `its master (${DEFAULT_MASTER})`),
  );
  addExamples(command, [
    'cost --deadline 30m',
    'cost --workload live',
    'cost --workload recent --connections 64 --deadline 1h',
    "cost --origin table --field persons,persons --query 'theme:PROTEST'",
    'cost s3://my-bucket/gkg/ --from 2018-01-01 --keep-articles',
    'cost --calibrate --stage dev',
  ]);
}

async function cost(inputs: string[], options: CostOptions): Promise<void> {
  const { format, deadline, budget, prices = LIST_PRICES, freeTier, stage, region } = options;
  const given = requestOf(options, inputs);
  checkTogether(inputs, options);
  const assumptions = await assumptionsOf(options);
  if (options.assumptions && format === 'json') return print(`${printableJson(assumptions)}\n`);
  if (options.assumptions) return print(section('Assumptions', assumptionsGrid(assumptions)));
  const [workload, request] = await workloadOf(given, options, assumptions);
  const { concurrency = USUAL_CONCURRENCY, connections, batchSeconds } = request;
  const bounds = { concurrency, connections, batchSeconds, memoryMb: options.memory, maxMemoryMb: options.maxMemory };
  const comparison = compare(workload, bounds, { seconds: deadline, usd: budget }, { prices, assumptions, freeTier });
  const commands = (plan: Choice): Record<string, string> => commandsOf(plan, request, { stage, region });
  const ownCluster = ownClusterOf(options, comparison);
  const asked = GOALS.filter((goal) => (goal === 'fastest' ? budget : deadline) !== undefined);
  const shown = asked.length > 0 && format === 'table' ? asked : GOALS;
  if (format === 'json') {
    const [fastest, cheapest] = GOALS.map((goal) => comparison.plans[goal]).map(
      (it) => it && { ...it, commands: commands(it) },
    );
    print(`${printableJson(rounded({ ...comparison, plans: { fastest, cheapest }, ownCluster }))}\n`);
  } else {
    const sections = summarySections(comparison, shown, commands);
    if (ownCluster) sections.push(ownClusterSection(ownCluster));
    print([...sections, ...(options.details ? detailSections(comparison, shown) : [])].join('\n'));
  }
  for (const warning of new Set(shown.flatMap((goal) => planWarnings(planOf(comparison, goal))))) warn(warning);
  const unmet = asked.find((goal) => !comparison.plans[goal]);
  if (unmet) throw new KnownError(noPlanText(comparison, unmet));
}

/** What the options describe, and the request that would run it. */
async function workloadOf(given: RunRequest, options: CostOptions, a: Assumptions): Promise<[Workload, RunRequest]> {
  const { workload: name = 'archive', region = (options.prices ?? LIST_PRICES).region } = options;
  const question = questionOf(given) ?? PLAIN;
  const [gcamKey] = gcamKeysOf(question);
  const origin = gcamKey && options.origin === 'table' ? undefined : options.origin;
  const listing = given.source && (await import('../cost/listing.ts')).listedWorkload(given, region);
  const read = (await listing) ?? scenario(name, origin, a);
  const lacksKey = `the article table has no GCAM key such as ${gcamKey}`;
  if (gcamKey && read.units.some(({ keptBytes }) => keptBytes)) throw new UsageError(`${lacksKey}. Give the segments`);
  if (origin !== options.origin) warn(`${lacksKey}, so this question reads the segments`);
  // The query is given in its one spacing, since a file's may have many lines.
  const named = (!isPlain(question) || origin === 'table') && {
    question: 'NAME',
    field: question.field,
    query: question.query,
  };
  if (named && given.keepArticles)
    warn("later questions read only the main store's table, so keep articles in a plain run");
  const request = { ...given, ...(!listing && targetOf(name, origin, read)), ...named };
  return [{ ...read, question, keepArticles: given.keepArticles }, request];
}

/** An option that would have no effect is refused. */
function checkTogether(inputs: readonly string[], options: CostOptions): void {
  const refuse = (names: string[], why: string): void => {
    const given = names.find((name) => options[name] !== undefined);
    if (given) throw new UsageError(`--${given} ${why}`);
  };
  if (inputs.length > 0) refuse(['workload', 'origin'], 'does not go with an INPUT, whose listing is the workload');
  else refuse(['from', 'to', 'feed'], 'needs an INPUT to list, such as gdelt');
  if (options.cluster === undefined) refuse(['workers', 'minutes', 'spot', 'master'], 'needs --cluster TYPE');
  else if (!options.workers || !options.minutes) throw new UsageError('--cluster needs --workers and --minutes');
  if (options.keepArticles && options.origin === 'table') {
    throw new UsageError('--keep-articles does not go with --origin table, where they are kept already');
  }
  if (!options.calibrate) refuse(['store'], 'needs --calibrate');
}

function ownClusterOf(options: CostOptions, { workload, prices }: Comparison): OwnCluster | undefined {
  const { cluster: workerType, workers = 0, minutes = 0, spot: spotUsd, master: masterType = DEFAULT_MASTER } = options;
  if (workerType === undefined) return undefined;
  return priceCluster({ workerType, workers, masterType, spotUsd }, minutes * 60, workload.textBytes, prices);
}

/** What the user assumes wins over what a run measured. */
async function assumptionsOf(options: CostOptions): Promise<Assumptions> {
  const { calibrate: wanted, assume: own } = options;
  const stated = assume(own);
  if (!wanted) return stated;
  const { ledger } = await openStore(options);
  const runs = wanted === true ? await ledger.runs(RECENT_RUNS) : [await ledger.run(wanted)];
  const [record] = runs.sort((a, b) => (b?.did?.bytes ?? 0) - (a?.did?.bytes ?? 0));
  if (!record) throw new UsageError(`the store has no run ${wanted === true ? 'yet' : wanted}`);
  const { overrides, warnings } = calibrate(record, stated);
  const flags = Object.entries(overrides).map(([name, value]) => `--assume ${name}=${Number(value.toPrecision(4))}`);
  note(`Run ${record.run} measured: ${flags.join(' ')}`);
  for (const warning of warnings) warn(warning);
  return assume({ ...overrides, ...own });
}
