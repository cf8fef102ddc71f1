// Holds a listing's parts until their day has been read to its end. They wait in a temporary folder, since one export can
// have rows of any number of days, in any order.
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import type { Day } from '../base/days.ts';
import { type Part, picked } from '../queries/parts.ts';

export class HeldDays {
  /** The days that had further rows after they were taken. */
  readonly late = new Set<Day>();
  readonly #days = new Map<Day, { parts: Part[]; bytes: number }>();
  readonly #taken = new Set<Day>();
  #folder: string | undefined;

  add(part: Part): void {
    const day = this.#days.get(part.date) ?? { parts: [], bytes: 0 };
    this.#days.set(part.date, day);
    if (this.#taken.has(part.date) && part.count > 0) this.late.add(part.date);
    // A table gives one day at a time, and its parts keep their text packed.
    if (part.more) return void day.parts.push(part);
    const path = join(this.#openFolder(), part.date);
    const columns = Object.entries(part.values).map(([name, values]) => ({ name, bytes: serialize(values) }));
    fs.appendFileSync(path, Buffer.concat(columns.map(({ bytes }) => bytes)));
    const spans = new Map<string, [start: number, length: number]>();
    for (const { name, bytes } of columns) {
      spans.set(name, [day.bytes, bytes.length]);
      day.bytes += bytes.length;
    }
    day.parts.push({ ...part, values: {}, more: readerOf(path, spans) });
  }

  /** The days up to `last`, or all, ascending. A day's parts can be used until the next day is asked for. */
  *take(last?: Day): Generator<[Day, Part[]]> {
    for (const date of [...this.#days.keys()].sort()) {
      if (last !== undefined && date > last) return;
      yield [date, this.#days.get(date)?.parts ?? []];
      this.#days.delete(date);
      this.#taken.add(date);
      if (this.#folder) fs.rmSync(join(this.#folder, date), { force: true });
    }
  }

  readonly close = (): void => {
    process.off('exit', this.close);
    if (this.#folder) fs.rmSync(this.#folder, { recursive: true, force: true });
  };

  #openFolder(): string {
    if (!this.#folder) process.once('exit', this.close);
    this.#folder ??= fs.mkdtempSync(join(tmpdir(), 'gdelt-topics-'));
    return this.#folder;
  }
}

function readerOf(path: string, spans: ReadonlyMap<string, [start: number, length: number]>): Part['more'] {
  return (names, rows) => {
    const file = fs.openSync(path, 'r');
    try {
      const columns = names.map((name) => {
        const [start, length] = spans.get(name) as [number, number];
        const bytes = Buffer.allocUnsafeSlow(length);
        fs.readSync(file, bytes, 0, length, start);
        return [name, deserialize(bytes)];
      });
      return picked(Object.fromEntries(columns), names, rows);
    } finally {
      fs.closeSync(file);
    }
  };
}
