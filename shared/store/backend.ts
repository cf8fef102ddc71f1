import type { Chunks } from '../base/bytes.ts';

/** How many small objects `plan` writes, or `publish` reads, side by side. */
export const OBJECTS_AT_ONCE = 48;

export type Content = Uint8Array | string | Chunks;

/** Bytes `start` up to, but not including, `end`. A range past the object's end gives what there is. */
export interface ByteRange {
  start: number;
  end: number;
}

/** Keys that begin with `prefix`, and lie in [`from`, `before`) where those are given. */
export interface KeyRange {
  prefix: string;
  from?: string;
  before?: string;
}

/** Whole objects under `/`-separated keys: a bucket, or a folder. */
export interface Objects {
  /** Where a user finds this key: a path or an `s3://` URL. */
  locate(key: string): string;
  get(key: string, range?: ByteRange): Promise<Buffer | undefined>;
  /** Writes an object whole: no reader ever sees part of it, even if its stream fails. */
  put(key: string, body: Content): Promise<void>;
  /** Ascending. */
  keys(prefix: string, range?: Omit<KeyRange, 'prefix'>): Promise<string[]>;
  version(key: string): Promise<string | undefined>;
  /** The version of each key in range, ascending by key. */
  versions(range: KeyRange): Promise<Map<string, string>>;
  /**
   * Writes the object, or deletes it when `body` is undefined, only if it is still at the version `seen`
   * (undefined: only if it is absent). False means that another writer came first.
   */
  replace(key: string, body: Uint8Array | string | undefined, seen: string | undefined): Promise<boolean>;
  /** As `replace`, but gives the version that it wrote, or undefined when another writer came first. */
  rewrite(key: string, body: Content, seen: string | undefined): Promise<string | undefined>;
  /** Keys that are already absent are no error. */
  remove(keys: readonly string[]): Promise<void>;
}

export type ItemKind = 'store' | 'unit' | 'day' | 'run' | 'live' | 'work';

export interface Item<Value = unknown> {
  key: string;
  version: string;
  /** JSON, with a `format` number. A table gives undefined for an item that it cannot decode. */
  value: Value;
  /** The value is not the one that was written. */
  failsChecksum?: boolean;
}

export interface ItemQuery {
  prefix?: string;
  /** Only keys from this one on, and only keys before that one. Not with `prefix`. */
  from?: string;
  before?: string;
  /** Only this many, from the highest key down. */
  newest?: number;
}

/** The ledger's storage: a DynamoDB table, or a folder. Every read is consistent. Keys are safe as file names. */
export interface Table {
  /** Where a user finds this item. */
  locate(kind: ItemKind, key: string): string;
  get(kind: ItemKind, key: string): Promise<Item | undefined>;
  /** Ascending by key, unless `newest` is given. */
  list(kind: ItemKind, query?: ItemQuery): Promise<Item[]>;
  /** As `Objects.replace`: conditional on the version seen, and a delete when `value` is undefined. */
  replace(
    kind: ItemKind,
    key: string,
    value: { format: number } | undefined,
    seen: string | undefined,
  ): Promise<boolean>;
  remove(kind: ItemKind, keys: readonly string[]): Promise<void>;
}
