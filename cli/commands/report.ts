import { existsSync, statSync } from 'node:fs';
import type { Command } from 'commander';
import { UsageError } from '../../shared/base/errors.ts';
import { plural, sizeText } from '../../shared/base/text.ts';
import { noDaysText } from '../../shared/queries/query.ts';
import { reportHtml } from '../../shared/report/html.ts';
import { contentOfQuery } from '../../shared/report/of-store.ts';
import type { ReportContent } from '../../shared/report/pack.ts';
import { addExamples, addRange, addRules, addStoreChoice } from '../options.ts';
import { note, print, warn } from '../output.ts';
import { checkOutputPath, writeOutputFile } from '../output-file.ts';
import { openQuery, openResults, type QueryOptions, requireSource, withProgress } from '../queries/open.ts';

interface ReportOptions extends QueryOptions {
  out: string;
}

export function define(command: Command): void {
  command
    .description('Write one HTML file that works offline, from a store or from a results file alone.')
    .argument('[results.json]', 'a file in the format of top10.json, or - for standard input')
    .requiredOption('--out <file>', 'where to write it, or - for standard output')
    .action(report);
  for (const add of [addStoreChoice, addRange, addRules]) add(command);
  addExamples(command, [
    'report --store store --out report.html',
    'report --stage dev --from 2016-01-01 --to 2016-12-31 --top 100 --min-outlets 3 --out 2016.html',
    'report top10.json --out report.html',
  ]);
}

async function report(path: string | undefined, options: ReportOptions): Promise<void> {
  const { out } = options;
  requireSource(path, options);
  // The two file names are easily swapped.
  if (/\.json$/i.test(out) || out === '') throw new UsageError(`--out must name an HTML file; got "${out}"`);
  checkOutputPath(out);
  if (path !== undefined && isSameFile(path, out))
    throw new UsageError(`--out would overwrite the results file ${path}`);
  const content = path === undefined ? await contentOfStore(options) : await contentOfFile(path, options);
  const html = reportHtml(content);
  if (out === '-') return print(html);
  await writeOutputFile(out, html);
  note(`Wrote ${out}: ${plural(content.days.length, 'day')}, ${sizeText(Buffer.byteLength(html))}`);
}

async function contentOfStore(options: ReportOptions): Promise<ReportContent> {
  const query = await openQuery(options);
  if (query.days.length === 0) warn(noDaysText(query));
  const where = (['store', 'stage', 'region', 'question'] as const).flatMap((key) => {
    const value = options[key];
    return value ? `--${key} ${/^[\w./-]+$/.test(value) ? value : `'${value.replaceAll("'", "'\\''")}'`}` : [];
  });
  const { warnings, ...content } = await contentOfQuery(query, where.join(' '), withProgress);
  for (const warning of warnings) warn(warning);
  return content;
}

async function contentOfFile(path: string, options: ReportOptions): Promise<ReportContent> {
  const results = await openResults(path, options);
  if (results.days.length === 0) warn(noDaysText(results));
  return { days: results.days };
}

function isSameFile(...paths: string[]): boolean {
  const [first, second] = paths.map((path) => (existsSync(path) ? statSync(path) : undefined));
  return first !== undefined && first.ino === second?.ino && first.dev === second.dev;
}
