// What `--write` keeps of a run.
import { execSync } from 'node:child_process';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Calibration } from '../shared/cost/assumptions.ts';
import type { Findings } from './findings.ts';

const CALIBRATION = join('shared', 'cost', 'calibration.json');
const PAGE = join('docs', 'performance.md');
const [BEGIN, END] = ['<!-- Written by `npm run bench -- --write`. -->', '<!-- End of the written figures. -->'];

export type Circumstances = Pick<Calibration, 'measuredOn' | 'machine'>;

export function calibrationText(circumstances: Circumstances, all: readonly Findings[]): string {
  const calibration = Object.assign({ format: 1, ...circumstances }, ...all.map((findings) => findings.calibration));
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(3)) : value;
  return `${JSON.stringify(calibration, rounded, 2)}\n`;
}

export function withFigures(page: string, figures: string): string {
  const [begin, end] = [page.indexOf(BEGIN), page.indexOf(END)];
  if (begin < 0 || end < begin) throw new Error(`${PAGE} has lost its lines ${BEGIN} and ${END}`);
  return `${page.slice(0, begin)}${BEGIN}\n\n${figures}\n\n${page.slice(end)}`;
}

export async function record(calibration: string, figures: string): Promise<void> {
  await writeFile(CALIBRATION, calibration);
  await writeFile(PAGE, withFigures(await readFile(PAGE, 'utf8'), figures));
  // The cost tables are computed from the calibration.
  execSync('npm run --silent docs:cost', { stdio: 'inherit' });
}
