// How every source chooses among the files that it finds.
import { dayOfStamp, inRange } from '../base/days.ts';
import { plural, withCommas } from '../base/text.ts';
import type { Slot } from '../model/slots.ts';
import type { ListQuery } from './interface.ts';

const NAMES_SHOWN = 3;

export function isWanted(slot: Slot, query: ListQuery, named = false): boolean {
  return (named || query.feeds.includes(slot.feed)) && inRange(dayOfStamp(slot.stamp), query);
}

export function isPackedName(name: string): boolean {
  return /\.(?:zip|gz)$/i.test(name);
}

/** Counts what is passed over, and keeps the first few names: a copy of GDELT has two such files for each segment. */
export class PassedOver {
  #count = 0;
  #first: string[] = [];

  add(location: string): void {
    this.#count++;
    if (location < (this.#first[NAMES_SHOWN - 1] ?? '\uffff')) {
      this.#first = [...this.#first, location].sort().slice(0, NAMES_SHOWN);
    }
  }

  notes(shown: (location: string) => string = String): string[] {
    if (this.#count === 0) return [];
    const more = this.#count > NAMES_SHOWN ? ` and ${withCommas(this.#count - NAMES_SHOWN)} more` : '';
    const files = plural(this.#count, 'file that is', 'files that are');
    return [`passed over ${files} not GKG 2: ${this.#first.map(shown).join(', ')}${more}`];
  }
}
