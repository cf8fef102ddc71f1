import { existsSync, readdirSync } from 'node:fs';
import type { Command } from 'commander';
import { UsageError } from '../../shared/base/errors.ts';
import { writeSample } from '../../shared/sources/sample.ts';
import { addExamples } from '../options.ts';
import { note } from '../output.ts';

export function define(command: Command): void {
  command
    .description("Write three days of generated data in GDELT's form. Its names, headlines and figures are made up.")
    .argument('<dir>', 'a new or empty folder')
    .action(sample);
  addExamples(command, ['sample generated']);
}

async function sample(folder: string): Promise<void> {
  // The files are named as real segments are, so they could replace some or be counted among them.
  if (existsSync(folder) && readdirSync(folder).length > 0) {
    throw new UsageError(`${folder} is not empty. Give a new folder, so that generated data stays apart from yours`);
  }
  await writeSample(folder);
  note(`Wrote three days of generated data to ${folder}`);
}
