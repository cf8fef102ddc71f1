import type { Item, ItemKind, Table } from '../store/backend.ts';

/** A ledger that lasts as long as the process. It saves `top` a lock and a file for every write. */
export function memoryTable(): Table {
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
