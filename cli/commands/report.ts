import { existsSync, statSync } from 'node:fs';
import type { Command } from 'commander';
import { UsageError } from '../../shared/base/errors.ts';
import { plural, sizeText } from '../../shared/base/text.ts';
import { parseWith } from '../../shared/model/request.ts';
import { noDaysText } from '../../shared/queries/query.ts';
import { reportHtml } from '../../shared/report/html.ts';
import { briefSchema, reportQuery } from '../../shared/report/of-store.ts';
import { packReport } from '../../shared/report/pack.ts';
import { addExamples, addRange, addRules, addStoreChoice, collect } from '../options.ts';
import { note, print, warn } from '../output.ts';
import { checkOutputPath, writeOutputFile } from '../output-file.ts';
import { withProgress } from '../progress.ts';
import { ask, openResults, type QueryOptions, requireSource } from '../queries/open.ts';

interface ReportOptions extends QueryOptions {
  out: string;
  title?: string;
  follow?: string[];
}

interface Page {
  html: string;
  days: number;
  warnings: string[];
}

export function define(command: Command): void {
  command
    .description('Write one HTML file that works offline, from a store or from a results file alone.')
    .argument('[results.json]', 'a file in the format of top10.json, or - for standard input')
    .requiredOption('--out <file>', 'where to write it, or - for standard output')
    .option('--title <text>', "the page's heading (the store's question)")
    .option(
      '--follow <name>',
      'chart this name exactly on every day, whatever its rank; may be repeated. Labels are all followed',
      collect,
    )
    .action(report);
  for (const add of [addStoreChoice, addRange, addRules]) add(command);
  addExamples(command, [
    'report --store store --out report.html',
    "report --store orgs --follow Boeing --follow 'Tesla Inc' --title 'Two companies' --out brief.html",
    'report --stage dev --from 2016-01-01 --to 2016-12-31 --top 100 --min-outlets 3 --out 2016.html',
    'report top10.json --out report.html',
  ]);
}

async function report(path: string | undefined, options: ReportOptions): Promise<void> {
  const { out, title, follow } = options;
  requireSource(path, options);
  parseWith(briefSchema, { title, follow }, (key) => `--${key}`);
  // The two file names are easily swapped.
  if (/\.json$/i.test(out) || out === '') throw new UsageError(`--out must name an HTML file; got "${out}"`);
  checkOutputPath(out);
  if (path !== undefined && isSameFile(path, out))
    throw new UsageError(`--out would overwrite the results file ${path}`);
  const { html, days, warnings } = path === undefined ? await pageOfStore(options) : await pageOfFile(path, options);
  for (const warning of warnings) warn(warning);
  if (out === '-') return print(html);
  await writeOutputFile(out, html);
  note(`Wrote ${out}: ${plural(days, 'day')}, ${sizeText(Buffer.byteLength(html))}`);
}

async function pageOfStore(options: ReportOptions): Promise<Page> {
  const { title, follow } = options;
  const { query, html, warnings } = await ask(options, 'Opening', (store, choices) =>
    reportQuery(store, { ...choices, title, follow }, { choice: options, doing: withProgress }),
  );
  return { html, days: query.days.length, warnings };
}

async function pageOfFile(path: string, options: ReportOptions): Promise<Page> {
  if (options.follow) throw new UsageError("--follow needs a store's full counts, and a results file has none");
  const results = await openResults(path, options);
  const { days } = results;
  const html = reportHtml(packReport({ days, title: options.title }));
  return { html, days: days.length, warnings: days.length === 0 ? [noDaysText(results)] : [] };
}

function isSameFile(...paths: string[]): boolean {
  const [first, second] = paths.map((path) => (existsSync(path) ? statSync(path) : undefined));
  return first !== undefined && first.ino === second?.ino && first.dev === second.dev;
}
