import { resolve } from 'node:path';
import { UsageError } from '../base/errors.ts';
import type { RunEntry } from '../model/records.ts';
import type { RunRequest } from '../model/request.ts';
import { publish } from '../pipeline/publish/publish.ts';
import { reduce } from '../pipeline/reduce.ts';
import { failRun } from '../pipeline/settings.ts';
import { type LaptopOptions, planAndCount } from './runner.ts';

export interface RunOptions extends LaptopOptions {
  /** The store. */
  folder: string;
  request: RunRequest;
  /** What deploy parameters are on AWS. A request with no source and no dates is a daily run over their source. */
  defaults?: RunRequest;
}

/** The whole pipeline on this machine. A run that left work undone is returned too, with its cause. */
export async function runOnLaptop({ folder, request, defaults, ...options }: RunOptions): Promise<RunEntry> {
  const inside = (request.source ?? defaults?.source)?.find(
    (input) => folder && resolve(input) === resolve(folder) && input !== 'gdelt',
  );
  if (inside)
    throw new UsageError(`${inside} cannot be both an INPUT and the store. Give the store a folder of its own`);
  const { context, entry } = await planAndCount(folder, { request, defaults }, options);
  const { run, planned } = entry;
  try {
    for (let group = 0; group < planned.groups; group++) await reduce(context, { run, group });
    return await publish(context, { run });
  } catch (error) {
    await failRun(context, run, error);
    throw error;
  }
}
