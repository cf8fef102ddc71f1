// What the sources share when they list: which files are wanted, what is passed over, and what a failure means.
import { dayOfStamp, inRange } from '../base/days.ts';
import { BadFileError, InputError, KnownError, MissingError, TransientError } from '../base/errors.ts';
import { plural, printable, withCommas } from '../base/text.ts';
import { safeUrl } from '../http/urls.ts';
import type { KeptFile } from '../model/articles.ts';
import type { Slot } from '../model/slots.ts';
import type { ListQuery, Segment } from './interface.ts';

const NAMES_SHOWN = 3;
/** The logs of table formats, whose folders also hold the files of rows that have been replaced or deleted. */
const TABLE_LOGS: [format: string, log: RegExp][] = [
  ['Delta Lake', /[/\\]_delta_log[/\\]/],
  ['Iceberg', /[/\\]metadata[/\\][^/\\]+\.metadata\.json$/],
];

export function isWanted(slot: Slot, query: ListQuery, named = false): boolean {
  return (named || query.feeds.includes(slot.feed)) && inRange(dayOfStamp(slot.stamp), query);
}

/** A file of an article table is chosen as its segments would be: by their day and feed, or always if they have none. */
export function isWantedFile({ feedDay }: Pick<KeptFile, 'feedDay'>, query: ListQuery, named = false): boolean {
  return !feedDay || ((named || query.feeds.includes(feedDay.feed)) && inRange(feedDay.day, query));
}

/** A warning for `--feed translation`, if some files are read whatever their feed. */
export function feedNotes(segments: readonly Segment[], { feeds }: ListQuery): string[] {
  const count = feeds.includes('english') ? 0 : segments.filter(({ slot, kept }) => !slot && !kept?.feedDay).length;
  if (count === 0) return [];
  return [`--feed chooses files by their names, so it left out no row of ${plural(count, 'file')} with no timestamp`];
}

export function isPackedName(name: string): boolean {
  return /\.(?:zip|gz)$/i.test(name);
}

/** Counts what is passed over, and keeps the first few names: a copy of GDELT has two such files for each segment. */
export class PassedOver {
  #count = 0;
  #first: string[] = [];

  /** Throws InputError for the log of a table format. */
  add(location: string): void {
    for (const [format, log] of TABLE_LOGS) {
      const folder = log.exec(location)?.index;
      if (folder === undefined) continue;
      throw new InputError(
        `${printable(location.slice(0, folder))} is a table of ${format}, whose files may hold rows that it has removed. Export its rows as plain Parquet, and give that`,
      );
    }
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

/** A copy that stands alone. V8's substrings keep the whole of their parent alive: here, a page of a listing. */
export function detached(text: string): string {
  return Buffer.from(text).toString();
}

/** A listing's failure, with `describe` naming the INPUT. One that may pass stays transient, so that AWS retries it. */
export function listingError(cause: unknown, describe: (message: string) => string): unknown {
  if (!(cause instanceof KnownError)) return cause;
  return new (cause instanceof TransientError ? TransientError : InputError)(describe(cause.message), { cause });
}

/** Only a 404 is a no. A refusal is left for `count`, which fails the segment by name and does not call it a gap. */
export async function isThere({ location }: Segment, probe: Promise<unknown>): Promise<boolean> {
  try {
    await probe;
    return true;
  } catch (cause) {
    if (cause instanceof MissingError) return false;
    if (cause instanceof BadFileError) return true;
    if (!(cause instanceof TransientError)) throw cause;
    throw new TransientError(`cannot tell whether ${safeUrl(location)} is there: ${cause.message}`, { cause });
  }
}
