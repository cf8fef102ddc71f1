// Counts of this thread's billable calls, by name. Adapters add to it; each step records its own part of it.
const counts = new Map<string, number>();

export function tally(name: string, amount = 1): void {
  counts.set(name, (counts.get(name) ?? 0) + amount);
}

/** Returns a function that gives what has been tallied since this call. */
export function startTally(): () => Record<string, number> {
  const before = new Map(counts);
  return () => {
    const since = [...counts].map(([name, total]): [string, number] => [name, total - (before.get(name) ?? 0)]);
    return Object.fromEntries(since.filter(([, amount]) => amount > 0));
  };
}
