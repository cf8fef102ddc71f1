// The commands that run a plan.

import { addDays } from '../../shared/base/days.ts';
import type { Estimate } from '../../shared/cost/model.ts';
import type { Origin } from '../../shared/cost/scenarios.ts';
import type { Job, Workload } from '../../shared/cost/workload.ts';
import { safeUrl } from '../../shared/http/urls.ts';
import { DEFAULT_MAX_COST, PUBLIC_BUCKET } from '../../shared/model/deployment.ts';
import { FILTERS } from '../../shared/model/question.ts';
import type { RunRequest } from '../../shared/model/request.ts';

const OWN_BUCKET = 's3://YOUR-BUCKET/PREFIX/';
const FIRST_WHOLE_DAY = '2015-02-19';
/** From here on, `gdelt` reads only GDELT's server. */
const FIRST_SERVER_DAY = '2019-04-17';

export type Target = Pick<RunRequest, 'source' | 'from' | 'to' | 'feed'>;

/** Real data that is like a scenario's. */
export function targetOf({ daily, days, units }: Workload, origin: Origin | undefined): Target {
  if (daily) return {};
  // A new question reads the stack's table by itself.
  if (origin === 'table') return { from: FIRST_WHOLE_DAY, to: addDays(FIRST_WHOLE_DAY, days - 1) };
  if (origin === 'own' || origin === 'other-region') return { source: [OWN_BUCKET] };
  const [input, from] = units[0]?.capped ? ['gdelt', FIRST_SERVER_DAY] : [PUBLIC_BUCKET, FIRST_WHOLE_DAY];
  const to = addDays(from, days - 1);
  // The whole bucket, about 4 TB, is the nearest thing to the reports' archive.
  return input === PUBLIC_BUCKET && to >= FIRST_SERVER_DAY ? { source: [input] } : { source: [input], from, to };
}

/** The options of `start` that ask the request's question and keep its articles. */
export function jobWords(request: RunRequest, { asks, keepArticles }: Job): string[] {
  const { field, mergeTitles, aliases } = request;
  return [
    ...(asks ? ['--question', 'NAME'] : []),
    ...(field ? ['--field', field] : []),
    ...FILTERS.flatMap((filter) => [request[filter] ?? []].flat().flatMap((value) => [`--${filter}`, value])),
    ...(mergeTitles ? ['--merge-titles'] : []),
    ...(aliases ? ['--aliases', 'FILE'] : []),
    ...(keepArticles ? ['--keep-articles'] : []),
  ];
}

/** `where` holds the user's --stage and --region. */
export function commandsOf(
  { memoryMb, maxMemoryMb, concurrency, batchSeconds, usd }: Estimate,
  { source = [], ...range }: Target,
  job: readonly string[],
  where: Record<string, string | undefined>,
): { deploy: string; start: string } {
  // A function cannot read the user's disk, and the signature of a URL is not for printing.
  const remote = source.map((input) => (/^(gdelt$|\w+:\/\/)/.test(input) ? safeUrl(input) : OWN_BUCKET));
  const inputs = [...new Set(remote)];
  const own = inputs.filter((input) => !input.startsWith(PUBLIC_BUCKET.slice(0, -1)));
  const buckets = [...new Set(own.flatMap((input) => /^s3:\/\/([^/]+)/.exec(input)?.[1] ?? []))];
  const parameters = [
    `countMemory=${memoryMb}`,
    ...(maxMemoryMb ? [`maxMemory=${maxMemoryMb}`] : []),
    ...(buckets.length > 0 ? [`sourceBucket=${buckets}`] : []),
  ];
  // A tenth to spare, since `plan` estimates again from the real listing.
  const cap = usd * 1.1 > DEFAULT_MAX_COST ? Math.ceil(usd * 1.1) : undefined;
  const plan = { concurrency, 'batch-seconds': batchSeconds, 'max-cost': cap };
  return {
    deploy: commandLine(['npx', 'sls', 'deploy', ...parameters.flatMap((each) => ['--param', each])], where),
    start: commandLine(['gdelt-topics', 'start', ...inputs, ...job], { ...range, ...plan, ...where }),
  };
}

function commandLine(words: string[], options: Record<string, string | number | undefined>): string {
  const given = Object.entries(options).flatMap(([name, value]) =>
    value === undefined ? [] : [`--${name}`, `${value}`],
  );
  const quoted = (word: string): string =>
    /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
  return [...words, ...given].map(quoted).join(' ');
}
