/** Compares texts for a sort, by their UTF-16 units as `<` does. */
export const ascending = (a: string, b: string): number => (a === b ? 0 : a < b ? -1 : 1);

/** As `Map.groupBy`, which Node 20 lacks. */
export function groupBy<Item>(items: Iterable<Item>, keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) (groups.get(keyOf(item)) ?? groups.set(keyOf(item), []).get(keyOf(item)))?.push(item);
  return groups;
}
