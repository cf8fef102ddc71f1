import { type Command, Option } from 'commander';
import { KnownError, UsageError } from '../../shared/base/errors.ts';
import { printableJson } from '../../shared/base/text.ts';
import { type Assumptions, assume } from '../../shared/cost/assumptions.ts';
import { planWarnings } from '../../shared/cost/before-a-run.ts';
import { calibrate } from '../../shared/cost/calibrate.ts';
import { DEFAULT_MASTER, type OwnCluster, priceCluster } from '../../shared/cost/clusters.ts';
import { type Choice, type Comparison, compare, type Goal, USUAL_CONCURRENCY } from '../../shared/cost/comparison.ts';
import { rounded } from '../../shared/cost/figures.ts';
import { assumptionsGrid } from '../../shared/cost/grids.ts';
import { LIST_PRICES, type Prices } from '../../shared/cost/prices.ts';
import { ORIGINS, type Origin, scenario } from '../../shared/cost/scenarios.ts';
import { isPlain, questionOf } from '../../shared/model/question.ts';
import { openStore, type StoreChoice } from '../../shared/store/open.ts';
import { commandsOf, jobWords, targetOf } from '../cost/commands.ts';
import { detailSections, noPlanText, ownClusterSection, section, summarySections } from '../cost/sections.ts';
import { assumption, duration, positive, priceFile, usd } from '../cost/values.ts';
import { addExamples, addQuestion, addRange, addStoreChoice, numberIfAny, requestOf, wholeNumber } from '../options.ts';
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
  assumptions?: boolean;
  details?: boolean;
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
    .option('--workload <name>', 'day, month, year, archive, daily, or a size such as 500GB (archive: 3.7 TB)')
    .addOption(new Option('--origin <origin>', origin).choices(ORIGINS));
  addQuestion(addRange(command))
    .option('--keep-articles', 'also model keeping the article table, storing it, and a further question from it')
    .option('--feed <feed>', "an INPUT's feed: english, translation or both (english)")
    .option('--deadline <time>', 'give the cheapest plan that ends in this time, such as 30m', duration)
    .option('--budget <usd>', 'give the fastest plan that costs no more', usd)
    .option('--concurrency <n>', `the most functions at once (${USUAL_CONCURRENCY})`, numberIfAny)
    .option('--memory <mb>', "fix count's memory", wholeNumber(128, 10_240))
    .option('--max-memory <mb>', "cap every function's memory, as a new account does at 512", wholeNumber(512, 10_240))
    .option('--batch-seconds <n>', 'fix the batch size', numberIfAny)
    .option('--details', "also give each plan's time and cost line by line, and every published cluster")
    .option('--assumptions', 'list the assumptions, with their sources')
    .option('--assume <name=value>', 'override an assumption; may be repeated', assumption)
    .option('--calibrate [run]', 'take the speeds from a run (the recent one that read most)', wholeNumber(1, 1e8))
    .option('--prices <file>', 'your own prices, as JSON', priceFile)
    .option('--free-tier', "subtract the month's free Lambda time and requests")
    .option('--cluster <type>', 'price your own EMR cluster of this instance type')
    .option('--workers <n>', 'its workers', wholeNumber(1, 100_000))
    .option('--minutes <n>', 'its time', positive)
    .option('--spot <usd>', "a worker's Spot price an hour (on demand)", usd)
    .option('--master <type>', `its master (${DEFAULT_MASTER})`)
    .addOption(new Option('--format <format>', 'how to print').choices(['table', 'json']).default('table'))
    .action(cost);
  addStoreChoice(command);
  addExamples(command, [
    'cost --deadline 30m',
    'cost --workload year --origin feed --budget 0.25',
    'cost s3://my-bucket/gkg/ --from 2018-01-01',
    'cost --cluster c5.9xlarge --workers 10 --minutes 8 --spot 0.55',
    'cost --keep-articles',
    'cost --origin table --field themes --country India',
    'cost --calibrate --stage dev',
  ]);
}

async function cost(inputs: string[], options: CostOptions): Promise<void> {
  const { format, origin, deadline, budget, prices = LIST_PRICES, freeTier, stage, region } = options;
  const request = requestOf(options, inputs);
  checkTogether(inputs, options);
  const assumptions = await assumptionsOf(options);
  if (options.assumptions) {
    const table = section('Assumptions', assumptionsGrid(assumptions));
    return print(format === 'json' ? `${printableJson(assumptions)}\n` : table);
  }
  const { concurrency = USUAL_CONCURRENCY, batchSeconds, source, from, to, feed } = request;
  const question = questionOf(request);
  const asks = question !== undefined && !isPlain(question);
  const read = source
    ? await (await import('../cost/listing.ts')).listedWorkload(request, region ?? prices.region)
    : scenario(options.workload ?? 'archive', origin, assumptions);
  const workload = { ...read, asks: asks || read.asks, keepArticles: request.keepArticles };
  const target = source ? { source, from, to, feed } : targetOf(workload, origin);
  const job = jobWords(request, workload);
  const commands = (plan: Choice): Record<string, string> => commandsOf(plan, target, job, { stage, region });
  const bounds = { concurrency, batchSeconds, memoryMb: options.memory, maxMemoryMb: options.maxMemory };
  const comparison = compare(workload, bounds, { seconds: deadline, usd: budget }, { prices, assumptions, freeTier });
  const ownCluster = ownClusterOf(options, comparison);
  const asked = goalsOf(options);
  const shown = asked.length > 0 ? asked : GOALS;

  if (format === 'json') {
    const records = Object.entries(comparison.plans);
    const plans = Object.fromEntries(
      records.map(([goal, plan]) => [goal, plan && { ...plan, commands: commands(plan) }]),
    );
    print(`${printableJson(rounded({ ...comparison, plans, ownCluster }))}\n`);
  } else {
    const sections = [
      ...summarySections(comparison, shown, commands),
      ...(ownCluster ? [ownClusterSection(ownCluster)] : []),
      ...(options.details ? detailSections(comparison, shown) : []),
    ];
    print(sections.join('\n'));
  }
  const offered = (format === 'json' ? GOALS : shown).map((goal) => comparison.plans[goal] ?? comparison.nearest[goal]);
  for (const warning of new Set(offered.flatMap((plan) => planWarnings(plan as Choice)))) warn(warning);
  if (asks && request.keepArticles) {
    warn(
      "a named question keeps a table of its own. Later questions read the main store's, so keep articles in a plain run",
    );
  }
  const unmet = asked.find((goal) => !comparison.plans[goal]);
  if (unmet) throw new KnownError(noPlanText(comparison, unmet));
}

function goalsOf({ budget, deadline }: CostOptions): Goal[] {
  return [...(budget === undefined ? [] : ['fastest' as const]), ...(deadline ? ['cheapest' as const] : [])];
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
