// A small generated sample in the GKG's form. Its names, outlets and counts are made up.
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { addDays, stampOf } from '../shared/base/days.ts';
import { SLOT_MS, SLOTS_A_DAY } from '../shared/model/slots.ts';

const FIRST_DAY = '2024-03-01';
const ROWS_A_SEGMENT = 8;
const OUTLETS = 12;
const REGULARS = (
  'Northern League;Harbor City;Central Bank;World Council;Supreme Court;Lake District;Air Force;' +
  'Grand Canal;Health Ministry;Stock Exchange;National Museum;Privacy Policy;State University;Weather Service'
).split(';');
/** A day each. */
const STORIES = ['Spring Election', 'Storm Aurora', 'Winter Games'];

/** Writes three whole days of segments. The same call always writes the same bytes. */
export async function writeSample(folder: string): Promise<void> {
  let state = 1;
  const random = (): number => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
  await mkdir(folder, { recursive: true });
  for (const [index, story] of STORIES.entries()) {
    for (let slot = 0; slot < SLOTS_A_DAY; slot++) {
      const stamp = stampOf(Date.parse(addDays(FIRST_DAY, index)) + slot * SLOT_MS);
      const rows = Array.from({ length: ROWS_A_SEGMENT }, (_, row) => generatedRow(stamp, row, story, random));
      await writeFile(join(folder, `${stamp}.gkg.csv`), rows.join(''));
    }
  }
}

function generatedRow(stamp: string, index: number, story: string, random: () => number): string {
  const outlet = `outlet${Math.floor(random() * OUTLETS)}.example`;
  const pick = (): string | undefined =>
    random() < 0.1 ? story : REGULARS[Math.floor(random() ** 2 * REGULARS.length)];
  const names = Array.from({ length: Math.floor(random() * 6) }, (_, at) => `${pick()},${40 + at * 90}`);
  const head = [`${stamp}-${index}`, stamp, '1', outlet, `https://${outlet}/generated/${stamp}-${index}`];
  return `${[...head, ...Array(18).fill(''), names.join(';'), '', '', ''].join('\t')}\n`;
}
