import { randomBytes } from 'node:crypto';
import { digest } from '../base/bytes.ts';
import type { DayRange } from '../base/days.ts';
import { StoreError, WorkLeftError } from '../base/errors.ts';
import {
  checkFormat,
  type DayRecord,
  isNewerFormat,
  type RunRecord,
  type Settings,
  type UnitRecord,
  type WorkRecord,
} from '../model/records.ts';
import type { Item, ItemKind, ItemQuery, Table } from './backend.ts';
import { afterDay, runKey } from './keys.ts';

interface Records {
  store: Settings;
  unit: UnitRecord;
  day: DayRecord;
  run: RunRecord;
  live: RunRecord;
  work: WorkRecord;
}

export const SETTINGS_KEY = 'settings';
/** An attempt fails only when another writer succeeds, so it takes a crowd of runs to use these up. */
const UPDATE_ATTEMPTS = 50;

/** What an item must hold to be of any use. */
const REQUIRED: { [Kind in ItemKind]: (keyof Records[Kind])[] } = {
  store: ['format', 'lastRun', 'rules', 'feeds'],
  unit: ['format', 'key', 'run', 'inputs', 'segments', 'gaps', 'partials'],
  day: ['format', 'date', 'units', 'rulesRun', 'partials', 'completeness'],
  run: ['format', 'run', 'status'],
  live: ['format', 'run', 'status'],
  work: ['format', 'usage', 'failures'],
};

const REQUIRED_RULES = ['top', 'count', 'ties', 'minOutlets', 'stoplistKey', 'run'] as const;

const REMEDIES: Record<ItemKind, string> = {
  store: 'Delete it, and run again',
  unit: 'Delete it, and run again over the INPUT and the dates that it came from',
  day: 'Run again to rebuild it',
  run: 'Delete it: only the record of that run is lost',
  live: 'Delete it: only the record of that run is lost',
  work: 'Delete it, and run again',
};

/** Which count of each unit is current, what lies behind each day's result, and how each run went. */
export class Ledger {
  constructor(private readonly table: Table) {}

  async settings(): Promise<Settings | undefined> {
    return (await this.item('store', SETTINGS_KEY))?.value;
  }

  /** The named questions of a stack, given its main store. */
  async namedStores(): Promise<{ name: string; settings: Settings }[]> {
    const prefix = `${SETTINGS_KEY}.`;
    const { items } = await this.soundItems('store', { prefix });
    return items.map(({ key, value }) => ({ name: key.slice(prefix.length), settings: value }));
  }

  async unit(key: string): Promise<UnitRecord | undefined> {
    return (await this.item('unit', key))?.value;
  }

  units(): Promise<UnitRecord[]> {
    return this.values('unit');
  }

  /** Ascending by date. */
  days({ from, to }: DayRange = {}): Promise<DayRecord[]> {
    return this.values('day', { from, before: to && afterDay(to) });
  }

  async run(run: number): Promise<RunRecord | undefined> {
    return ((await this.item('run', runKey(run))) ?? (await this.item('live', runKey(run))))?.value;
  }

  /** Writes a run's record, among the live runs' if it is one. */
  async saveRun(record: RunRecord): Promise<RunRecord> {
    return this.update(record.live ? 'live' : 'run', runKey(record.run), () => record);
  }

  /** Newest first. Live runs are not among them. */
  runs(newest: number): Promise<RunRecord[]> {
    return this.values('run', { newest });
  }

  /** Newest first. */
  liveRuns(newest: number): Promise<RunRecord[]> {
    return this.values('live', { newest });
  }

  /** A record for each call of a step that lived to write one. */
  work(run: number): Promise<WorkRecord[]> {
    return this.values('work', { prefix: `${runKey(run)}.` });
  }

  async addWork(run: number, record: WorkRecord): Promise<void> {
    const key = [runKey(run), record.usage.step, record.usage.index, randomBytes(4).toString('hex')].join('.');
    await this.table.replace('work', key, record, undefined);
  }

  async removeWork(run: number): Promise<void> {
    const keys = (await this.table.list('work', { prefix: `${runKey(run)}.` })).map(({ key }) => key);
    await this.table.remove('work', keys);
  }

  /** Deletes records whatever their versions. */
  async remove(kind: 'live', keys: readonly string[]): Promise<void> {
    if (keys.length > 0) await this.table.remove(kind, keys);
  }

  async items<Kind extends ItemKind>(kind: Kind, query?: ItemQuery): Promise<Item<Records[Kind]>[]> {
    const { items, damaged } = await this.soundItems(kind, query);
    if (damaged[0]) throw this.damageError(kind, damaged[0]);
    return items;
  }

  /** As `items`, but those that are damaged are set apart, and are no error. */
  async soundItems<Kind extends ItemKind>(
    kind: Kind,
    query?: ItemQuery,
  ): Promise<{ items: Item<Records[Kind]>[]; damaged: Item[] }> {
    const [items, damaged]: [Item[], Item[]] = [[], []];
    for (const item of await this.table.list(kind, query)) (this.damageOf(kind, item) ? damaged : items).push(item);
    return { items: items.map((item) => decoded(kind, item)).filter(isUnderOwnKey), damaged };
  }

  /** Writes a record, or deletes it, unless it has changed since the version `seen`. */
  replace<Kind extends ItemKind>(
    kind: Kind,
    key: string,
    record: Records[Kind] | undefined,
    seen: string | undefined,
  ): Promise<boolean> {
    // A checksum depends on the order of the keys, and a folder gives each record back with its format first.
    const ordered = record && Object.assign({ format: record.format }, record);
    const checked = ordered && kind === 'day' ? { ...ordered, checksum: checksumOf(ordered) } : ordered;
    return this.table.replace(kind, key, checked && kind === 'unit' ? toStoredUnit(checked) : checked, seen);
  }

  /** Applies `change` to the record, again if another writer comes between. An unchanged record is not written. */
  async update<Kind extends ItemKind, Changed extends Records[Kind] | undefined>(
    kind: Kind,
    key: string,
    change: (current: Records[Kind] | undefined) => Changed,
  ): Promise<Changed> {
    for (let attempt = 0; attempt < UPDATE_ATTEMPTS; attempt++) {
      const seen = await this.item(kind, key);
      const changed = change(seen?.value);
      if (changed === seen?.value || (await this.replace(kind, key, changed, seen?.version))) return changed;
    }
    throw new WorkLeftError(`other runs keep changing the ledger's ${kind} ${key}`);
  }

  async item<Kind extends ItemKind>(kind: Kind, key: string): Promise<Item<Records[Kind]> | undefined> {
    const item = await this.table.get(kind, key);
    if (item && this.damageOf(kind, item)) throw this.damageError(kind, item);
    return item && decoded(kind, item);
  }

  /** Why an item cannot be used, if it cannot. A newer format throws, unless the store can do without the item. */
  private damageOf(kind: ItemKind, { key, value: stored, failsChecksum }: Item): string | undefined {
    if (typeof stored !== 'object' || stored === null) return 'it is not a JSON object';
    const value = stored as Record<string, unknown>;
    if (isNewerFormat(value.format, kind)) {
      const needed = kind === 'store' || kind === 'unit' || (kind === 'day' && !failsChecksum);
      if (!needed) return `it has format version ${value.format}, unless a newer release wrote it`;
      checkFormat(value.format, this.table.locate(kind, key), kind, REMEDIES[kind]);
    }
    const lacking =
      REQUIRED[kind].find((field) => value[field] === undefined) ??
      (kind === 'store' && REQUIRED_RULES.find((rule) => (value as unknown as Settings).rules?.[rule] === undefined));
    if (lacking) return `it has no ${lacking}`;
    const changed = failsChecksum || (value.checksum !== undefined && value.checksum !== checksumOf(value));
    return changed ? 'it fails its checksum' : undefined;
  }

  damaged(kind: ItemKind, key: string, cause: string | undefined): StoreError {
    return new StoreError(`${this.table.locate(kind, key)} is damaged: ${cause}. ${REMEDIES[kind]}`);
  }

  private damageError(kind: ItemKind, item: Item): StoreError {
    return this.damaged(kind, item.key, this.damageOf(kind, item));
  }

  private async values<Kind extends ItemKind>(kind: Kind, query?: ItemQuery): Promise<Records[Kind][]> {
    return (await this.items(kind, query)).map(({ value }) => value);
  }
}

const decoded = <Kind extends ItemKind>(kind: Kind, item: Item): Item<Records[Kind]> =>
  (kind === 'unit' ? { ...item, value: fromStoredUnit(item.value as object) } : item) as Item<Records[Kind]>;

/** A sync tool's copy of a unit's file, under another name, would double its days. */
function isUnderOwnKey({ key, value }: Item<Records[ItemKind]>): boolean {
  return key === ('key' in value ? value.key : 'date' in value ? value.date : key);
}

/** A day's record also has a `checksum` field, since earlier releases write and check that one. */
function checksumOf(record: object): string {
  return digest(JSON.stringify({ ...record, checksum: undefined }), 12);
}

/** A unit's `feedDay` is stored as `source`, in the ledger and in a batch. The other keys keep their order. */
export const toStoredUnit = <Unit extends object>(unit: Unit): Unit => respelled(unit, 'feedDay', 'source');
export const fromStoredUnit = <Unit extends object>(unit: Unit): Unit => respelled(unit, 'source', 'feedDay');

function respelled<Value extends object>(value: Value, from: string, to: string): Value {
  return Object.fromEntries(Object.entries(value).map(([key, held]) => [key === from ? to : key, held])) as Value;
}
