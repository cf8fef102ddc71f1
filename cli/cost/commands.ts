// The commands that run a plan.

import { addDays } from '../../shared/base/days.ts';
import type { Estimate } from '../../shared/cost/model.ts';
import { FIRST_DAY, FIRST_SERVER_DAY, type Origin } from '../../shared/cost/scenarios.ts';
import { isOwnInput, type Workload } from '../../shared/cost/workload.ts';
import { safeUrl } from '../../shared/http/urls.ts';
import { DEFAULT_MAX_COST, PUBLIC_BUCKET } from '../../shared/model/deployment.ts';
import { QUESTION_KEYS } from '../../shared/model/question.ts';
import type { RunRequest } from '../../shared/model/request.ts';

const OWN_BUCKET = 's3://YOUR-BUCKET/PREFIX/';

/** Real data that is like a scenario's. */
export function targetOf(name: string, origin: Origin | undefined, { days, units }: Workload): RunRequest {
  if (name === 'daily' || name === 'live') return { live: name === 'live' };
  if (origin === 'own' || origin === 'other-region') return { source: [OWN_BUCKET] };
  const onServer = name === 'recent' || (name !== 'all' && units[0]?.capped);
  const from = onServer ? FIRST_SERVER_DAY : FIRST_DAY;
  const to = name === 'recent' || name === 'all' ? 'yesterday' : addDays(from, days - 1);
  // A new question reads the stack's table by itself.
  if (origin === 'table') return { from, to };
  if (onServer || name === 'all') return { source: ['gdelt'], from, to };
  // The whole bucket, about 4 TB, is the nearest thing to the reports' archive.
  return { source: [PUBLIC_BUCKET], ...(to < FIRST_SERVER_DAY && { from, to }) };
}

/** `where` holds the user's --stage and --region. */
export function commandsOf(plan: Estimate, request: RunRequest, where: object): { deploy: string; start: string } {
  const { memoryMb, maxMemoryMb, concurrency, connections, batchSeconds, usd } = plan;
  const { source = [], from, to, feed, live, keepArticles, question } = request;
  // A function cannot read the user's disk, and the signature of a URL is not for printing.
  const inputs = new Set(source.map((input) => (/^(gdelt$|\w+:\/\/)/.test(input) ? safeUrl(input) : OWN_BUCKET)));
  const buckets = new Set([...inputs].filter(isOwnInput).flatMap((input) => /^s3:\/\/([^/]+)/.exec(input)?.[1] ?? []));
  const parameters = { countMemory: memoryMb, maxMemory: maxMemoryMb, sourceBucket: [...buckets].join(), live };
  const param = Object.entries(parameters).flatMap(([name, value]) => (value ? `${name}=${value}` : []));
  const asks = Object.fromEntries(QUESTION_KEYS.map((key) => [key, request[key]]));
  const files = { labels: request.labels && 'FILE', aliases: request.aliases && 'FILE' };
  // A tenth to spare, since `plan` estimates again from the real listing.
  const maxCost = usd * 1.1 > DEFAULT_MAX_COST && Math.ceil(usd * 1.1);
  const how = live ? { live } : { from, to, feed, concurrency, connections, batchSeconds, maxCost };
  return {
    deploy: commandLine(['npx', 'sls', 'deploy'], { param, ...where }),
    start: commandLine(['gdelt-topics', 'start', ...inputs], {
      question,
      ...asks,
      ...files,
      keepArticles,
      ...how,
      ...where,
    }),
  };
}

/** A list repeats its option, and `true` is the option alone. */
function commandLine(words: string[], options: object): string {
  const given = Object.entries(options).flatMap(([key, values]) => {
    const flag = `--${key.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
    return [values || []].flat().flatMap((value) => (value === true ? [flag] : [flag, `${value}`]));
  });
  const quoted = (word: string): string =>
    /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
  return [...words, ...given].map(quoted).join(' ');
}
