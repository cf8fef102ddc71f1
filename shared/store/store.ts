import { messageOf, StoreError } from '../base/errors.ts';
import { checkFormat, FORMAT, type Settings } from '../model/records.ts';
import type { Objects, Table } from './backend.ts';
import { Ledger } from './ledger.ts';

/** Everything that runs keep: a folder on a laptop, a bucket and a table on AWS. */
export interface Store {
  objects: Objects;
  ledger: Ledger;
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

export function putJson(objects: Objects, key: string, value: object): Promise<void> {
  return objects.put(key, JSON.stringify({ format: FORMAT, ...value }));
}

/** A versioned JSON object that must be there. */
export async function getJson<Value>(objects: Objects, key: string): Promise<Value> {
  const body = await objects.get(key);
  if (!body) throw new StoreError(`${objects.locate(key)} is missing from the store`);
  return parseStored(body, objects.locate(key));
}

/** Undefined for bytes that are not JSON. */
export function jsonIn(body: Buffer): unknown {
  try {
    return JSON.parse(body.toString());
  } catch {
    return undefined;
  }
}

export function parseStored<Value>(body: Buffer, where: string, remedy = ''): Value {
  let value: { format?: unknown } | null;
  try {
    value = JSON.parse(body.toString());
  } catch (cause) {
    throw new StoreError(`${where} is damaged: ${messageOf(cause)}${remedy}`, { cause });
  }
  checkFormat(value?.format, where);
  return value as Value;
}
