// Stores whose article tables hold the generated day under five dates.
import { existsSync } from 'node:fs';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import zlib from 'node:zlib';
import { addDays } from '../../shared/base/days.ts';
import { CACHE, EDITION, pathsOf, redated } from '../day/cache.ts';
import { DAY, slotStamp } from '../day/generate.ts';
import { times } from '../day/words.ts';
import type { Setting } from '../findings.ts';
import { timedCli } from '../process.ts';
import { program } from '../tools.ts';

export const KEPT_DAYS = times(5, (at) => addDays(DAY, at));
export const CODECS = ['gzip', 'zstd'] as const;
export type Codec = (typeof CODECS)[number];

/** A table is in zstd if the Node that wrote it has that. The same Node then reads it. */
export function nodeFor(codec: Codec): string {
  if (codec === 'zstd') return program('node');
  return 'zstdCompressSync' in zlib ? program('node', 'node20') : process.execPath;
}

const storeOf = (codec: Codec): string => join(CACHE, `kept-${EDITION}-${codec}`);

async function keep({ day: { csv }, forms, reuse, scratch }: Setting): Promise<void> {
  const codecs = CODECS.filter((codec) => forms.includes(codec) && !(reuse && existsSync(storeOf(codec))));
  if (codecs.length === 0) return;
  console.error(`Keeping ${KEPT_DAYS.length} days in ${codecs.join(' and ')}`);
  for (const day of KEPT_DAYS) {
    const folder = join(scratch, day);
    await mkdir(folder);
    for (const [slot, path] of (await pathsOf(csv)).entries()) {
      await writeFile(join(folder, `${slotStamp(day, slot)}.gkg.csv`), redated(await readFile(path), slot, day));
    }
    const run = (codec: Codec): Promise<unknown> =>
      timedCli(['run', folder, '--store', join(scratch, codec), '--keep-articles', '--workers', '1'], {
        node: nodeFor(codec),
      });
    await Promise.all(codecs.map(run));
    await rm(folder, { recursive: true });
  }
  for (const codec of codecs) {
    await rm(storeOf(codec), { recursive: true, force: true });
    await rename(join(scratch, codec), storeOf(codec));
  }
}

let kept: Promise<void> | undefined;

/** A table's folder. The first call of a run has this build keep the days anew, unless `--reuse` was given. */
export async function keptTable(setting: Setting, codec: Codec): Promise<string> {
  kept ??= keep(setting);
  await kept;
  return join(storeOf(codec), 'articles');
}
