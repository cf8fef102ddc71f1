import { StoreError } from '../base/errors.ts';
import { checkFormat, FORMATS, type Settings, type StoredKind, type Versioned } from '../model/records.ts';
import type { Objects, Table } from './backend.ts';
import { Ledger } from './ledger.ts';

/** Everything that runs keep: a folder on a laptop, a bucket and a table on AWS. */
export interface Store {
  objects: Objects;
  ledger: Ledger;
  /** In a named question's store: the stack's main store, whose article table it may read. */
  main?: Store;
}

export function createStore(objects: Objects, table: Table): Store {
  return { objects, ledger: new Ledger(table) };
}

/** The settings of a store that some run has begun. */
export async function requireSettings({ objects, ledger }: Store): Promise<Settings> {
  const settings = await ledger.settings();
  if (settings) return settings;
  const used = (await ledger.soundItems('run', { newest: 1 })).items.length > 0;
  const why = used ? 'has lost its settings. A run recovers them' : 'is not a store yet: no run has written to it';
  throw new StoreError(`${objects.locate('')} ${why}`);
}

export const storedJson = (kind: StoredKind, value: object): string =>
  JSON.stringify({ format: FORMATS[kind], ...value });

/** Undefined for bytes that are absent, or are not JSON. */
export function jsonIn<Value>(body: Buffer | undefined): Value | undefined {
  try {
    return JSON.parse(String(body)) ?? undefined;
  } catch {
    return undefined;
  }
}

/** A JSON object that must be there, whole, and of a version that this release reads. */
export function parseStored<Value>(kind: StoredKind, body: Buffer | undefined, where: string, remedy = ''): Value {
  if (!body) throw new StoreError(`${where} is missing from the store`);
  const value = jsonIn<Value & Versioned>(body);
  if (!value) throw new StoreError(`${where} is damaged: it is not JSON${remedy}`);
  checkFormat(value.format, where, kind);
  return value;
}
