import { randomBytes } from 'node:crypto';
import { digest } from '../base/bytes.ts';
import { StoreError, WorkLeftError } from '../base/errors.ts';
import {
  checkFormat,
  type DayEntry,
  type RunEntry,
  type StoreEntry,
  type UnitEntry,
  type WorkEntry,
} from '../model/records.ts';
import type { Item, ItemKind, ItemQuery, Table } from './backend.ts';
import { runKey } from './keys.ts';

interface Entries {
  store: StoreEntry;
  unit: UnitEntry;
  day: DayEntry;
  run: RunEntry;
  work: WorkEntry;
}

export const SETTINGS_KEY = 'settings';
/** A lost write means that another writer got on, so only a crowd of runs could use these up. */
const UPDATE_ATTEMPTS = 50;

/** What an item must hold to be of any use. */
const REQUIRED: { [Kind in ItemKind]: (keyof Entries[Kind])[] } = {
  store: ['format', 'lastRun', 'rules', 'feeds'],
  unit: ['format', 'key', 'run', 'inputs', 'segments', 'gaps', 'partials'],
  day: ['format', 'date', 'units', 'rulesRun', 'partials', 'completeness'],
  run: ['format', 'run', 'status'],
  work: ['format', 'usage', 'failures'],
};

const REMEDIES: Record<ItemKind, string> = {
  store: 'Delete it, and run again',
  unit: 'Delete it, and run again over the INPUT and the dates that it came from',
  day: 'Run again to rebuild it',
  run: 'Delete it: only the record of that run is lost',
  work: 'Delete it, and run again',
};

/** Which count of each unit is current, what lies behind each day's result, and how each run went. */
export class Ledger {
  constructor(private readonly table: Table) {}

  async settings(): Promise<StoreEntry | undefined> {
    return (await this.item('store', SETTINGS_KEY))?.value;
  }

  async unit(key: string): Promise<UnitEntry | undefined> {
    return (await this.item('unit', key))?.value;
  }

  units(): Promise<UnitEntry[]> {
    return this.values('unit');
  }

  /** Ascending by date. */
  days(): Promise<DayEntry[]> {
    return this.values('day');
  }

  async run(run: number): Promise<RunEntry | undefined> {
    return (await this.item('run', runKey(run)))?.value;
  }

  /** Newest first. */
  runs(newest: number): Promise<RunEntry[]> {
    return this.values('run', { newest });
  }

  /** An entry for each call of a step that lived to write one. */
  work(run: number): Promise<WorkEntry[]> {
    return this.values('work', { prefix: `${runKey(run)}.` });
  }

  async addWork(run: number, entry: WorkEntry): Promise<void> {
    const key = [runKey(run), entry.usage.step, entry.usage.index, randomBytes(4).toString('hex')].join('.');
    await this.table.replace('work', key, entry, undefined);
  }

  async removeWork(run: number): Promise<void> {
    const items = await this.table.list('work', { prefix: `${runKey(run)}.` });
    await this.table.remove(
      'work',
      items.map(({ key }) => key),
    );
  }

  async items<Kind extends ItemKind>(kind: Kind, query?: ItemQuery): Promise<Item<Entries[Kind]>[]> {
    return (await this.table.list(kind, query)).map((item) => this.checked(kind, item)).filter(isUnderOwnKey);
  }

  /** As `items`, but those that are damaged are set apart, and are no error. */
  async soundItems<Kind extends ItemKind>(
    kind: Kind,
    query?: ItemQuery,
  ): Promise<{ items: Item<Entries[Kind]>[]; damaged: Item[] }> {
    const [items, damaged]: [Item<Entries[Kind]>[], Item[]] = [[], []];
    for (const item of await this.table.list(kind, query)) (this.damageOf(kind, item) ? damaged : items).push(item);
    return { items: items.filter(isUnderOwnKey), damaged };
  }

  /** Writes an entry, or deletes it, unless it has changed since the version `seen`. */
  replace<Kind extends ItemKind>(
    kind: Kind,
    key: string,
    entry: Entries[Kind] | undefined,
    seen: string | undefined,
  ): Promise<boolean> {
    const checked = entry && kind === 'day' ? { ...entry, checksum: checksumOf(entry) } : entry;
    return this.table.replace(kind, key, checked, seen);
  }

  /** Applies `change` to the current entry, again if another writer comes between. Returning that entry writes nothing. */
  async update<Kind extends ItemKind, Changed extends Entries[Kind] | undefined>(
    kind: Kind,
    key: string,
    change: (current: Entries[Kind] | undefined) => Changed,
  ): Promise<Changed> {
    for (let attempt = 0; attempt < UPDATE_ATTEMPTS; attempt++) {
      const seen = await this.item(kind, key);
      const changed = change(seen?.value);
      if (changed === seen?.value || (await this.replace(kind, key, changed, seen?.version))) return changed;
    }
    throw new WorkLeftError(`other runs keep changing the ledger's ${kind} ${key}`);
  }

  private async item<Kind extends ItemKind>(kind: Kind, key: string): Promise<Item<Entries[Kind]> | undefined> {
    const item = await this.table.get(kind, key);
    return item && this.checked(kind, item);
  }

  private checked<Kind extends ItemKind>(kind: Kind, item: Item): Item<Entries[Kind]> {
    const damage = this.damageOf(kind, item);
    if (damage) throw new StoreError(`${this.table.locate(kind, item.key)} is damaged: ${damage}. ${REMEDIES[kind]}`);
    return item as Item<Entries[Kind]>;
  }

  /** An item of a newer format is not damaged, and throws. */
  private damageOf(kind: ItemKind, item: Item): string | undefined {
    if (typeof item.value !== 'object' || item.value === null) return 'it is not a JSON object';
    const value = item.value as Record<string, unknown>;
    if (typeof value.format === 'number') checkFormat(value.format, `the ledger's ${kind} ${item.key}`);
    const lacking = REQUIRED[kind].find((field) => value[field] === undefined);
    if (lacking) return `it has no ${lacking}`;
    return value.checksum === undefined || value.checksum === checksumOf(value) ? undefined : 'it fails its checksum';
  }

  private async values<Kind extends ItemKind>(kind: Kind, query?: ItemQuery): Promise<Entries[Kind][]> {
    return (await this.items(kind, query)).map(({ value }) => value);
  }
}

/** A sync tool's copy of a unit's file, under another name, would double its days. */
function isUnderOwnKey({ key, value }: Item<Entries[ItemKind]>): boolean {
  return key === ('key' in value ? value.key : 'date' in value ? value.date : key);
}

/** Only a day's entry has one, since only that can be made again from the rest of the store. */
function checksumOf(entry: object): string {
  return digest(JSON.stringify({ ...entry, checksum: undefined }), 12);
}
