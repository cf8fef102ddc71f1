// The store of `top`, which nothing reads after the process ends. Files and their locks would be a fifth of its start-up.
import type { ByteRange, Item, ItemKind, Objects, Table } from '../store/backend.ts';
import { FolderObjects } from '../store/folder/objects.ts';
import { createStore, type Store } from '../store/store.ts';

const MOST_HELD_BYTES = 8 * 1024 * 1024;

/** `folder` takes what worker threads write, and what does not fit in memory. */
export function memoryStore(folder: string): Store {
  return createStore(new HeldObjects(folder, false), memoryTable());
}

/** Held objects are in no listing. `top` reads each by its key. */
class HeldObjects extends FolderObjects {
  private readonly held = new Map<string, Buffer>();
  private room = MOST_HELD_BYTES;

  override async put(key: string, body: Parameters<Objects['put']>[1]): Promise<void> {
    this.held.delete(key);
    if (!(typeof body === 'string' || body instanceof Uint8Array) || body.length > this.room)
      return super.put(key, body);
    this.room -= body.length;
    this.held.set(key, Buffer.from(body));
  }

  override async get(key: string, range?: ByteRange): Promise<Buffer | undefined> {
    return this.held.get(key)?.subarray(range?.start, range?.end) ?? super.get(key, range);
  }
}

function memoryTable(): Table {
  const kinds = new Map<ItemKind, Map<string, Item>>();
  const itemsOf = (kind: ItemKind) => kinds.get(kind) ?? (kinds.set(kind, new Map()).get(kind) as Map<string, Item>);
  let writes = 0;
  return {
    locate: (kind, key) => `${kind} ${key}`,
    get: async (kind, key) => itemsOf(kind).get(key),
    async list(kind, { prefix = '', from = '', before, newest } = {}) {
      const items = [...itemsOf(kind).values()]
        .filter(({ key }) => key.startsWith(prefix) && key >= from && (before === undefined || key < before))
        .sort((a, b) => (a.key < b.key ? -1 : 1));
      return newest === undefined ? items : items.reverse().slice(0, newest);
    },
    async replace(kind, key, value, seen) {
      if (itemsOf(kind).get(key)?.version !== seen) return false;
      // A copy through JSON, as every other table makes.
      if (value) itemsOf(kind).set(key, { key, version: String(++writes), value: JSON.parse(JSON.stringify(value)) });
      else itemsOf(kind).delete(key);
      return true;
    },
    async remove(kind, keys) {
      for (const key of keys) itemsOf(kind).delete(key);
    },
  };
}
