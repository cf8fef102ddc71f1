import type { EncodedPartial } from '../shared/counts/sections.ts';
import { Counter } from '../shared/engine/counter.ts';
import { CHUNK_BYTES } from '../shared/engine/memory-map.ts';
import { SLOTS_A_DAY } from '../shared/model/slots.ts';
import { DAY, DayGenerator } from './day/generate.ts';

/** Counts an ordinary day in this process. `cpuSeconds` is the time from its last byte to its finished partial. */
export function partialOf(segments: Iterable<Buffer>): { body: Buffer; cpuSeconds: number } {
  const counter = new Counter();
  const { scanner } = counter;
  for (const text of segments) {
    for (let at = 0; at < text.length; at += CHUNK_BYTES) scanner.write(text.subarray(at, at + CHUNK_BYTES));
    scanner.end();
    scanner.keep(DAY);
    if (!counter.take(true).next().done) throw new Error('an ordinary day no longer fits one partial');
    scanner.release();
  }
  const before = process.cpuUsage();
  const [{ body }] = [...counter.flush(true)] as [EncodedPartial];
  const { user, system } = process.cpuUsage(before);
  return { body, cpuSeconds: (user + system) / 1e6 };
}

export interface CountedDay {
  body: Buffer;
  articles: Map<string, number>;
}

let different: CountedDay[] | undefined;

/** Three full-size days with their own names and counts. A store's days take turns at being one of them. */
export function differentDays(): CountedDay[] {
  different ??= [0, 1, 2].map((seed) => {
    const generator = new DayGenerator({ seed, bare: true });
    const { body } = partialOf(Array.from({ length: SLOTS_A_DAY }, () => generator.nextSegment()));
    return { body, articles: generator.countsBy('articles') };
  });
  return different;
}
