// What `--write` keeps of a run.
import { execSync } from 'node:child_process';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Calibration } from '../shared/cost/assumptions.ts';
import { BLOCKS, blockText, type Findings } from './findings.ts';

const CALIBRATION = join('shared', 'cost', 'calibration.json');
const PAGE = join('docs', 'performance.md');

export type Circumstances = Pick<Calibration, 'measuredOn' | 'machine'>;

function calibrationText(circumstances: Circumstances, all: readonly Findings[]): string {
  const parts: Record<string, object> = {};
  for (const [part, figures] of all.flatMap(({ calibration = {} }) => Object.entries(calibration))) {
    parts[part] = { ...parts[part], ...(figures as object) };
  }
  const calibration = { format: 1, ...circumstances, ...parts };
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(3)) : value;
  return `${JSON.stringify(calibration, rounded, 2)}\n`;
}

/** Replaces what stands between a block's two comments. */
export function withBlock(page: string, name: string, text: string): string {
  const [opening, closing] = [`<!-- bench:${name} -->`, `<!-- /bench:${name} -->`];
  const [begin, end] = [page.indexOf(opening), page.indexOf(closing)];
  if (begin < 0 || end < begin) throw new Error(`${PAGE} has lost its lines ${opening} and ${closing}`);
  return `${page.slice(0, begin)}${opening}\n\n${text}\n\n${page.slice(end)}`;
}

export async function record(circumstances: Circumstances, heading: string, all: readonly Findings[]): Promise<void> {
  await writeFile(CALIBRATION, calibrationText(circumstances, all));
  const figures = all.flatMap((findings) => findings.figures);
  let page = withBlock(await readFile(PAGE, 'utf8'), 'run', heading);
  for (const block of Object.keys(BLOCKS) as (keyof typeof BLOCKS)[])
    page = withBlock(page, block, blockText(block, figures));
  await writeFile(PAGE, page);
  // The cost tables are computed from the calibration.
  execSync('npm run --silent docs:cost', { stdio: 'inherit' });
}
