// A URL's password or signature must reach `count`, and must not outlast the run. So batches hold each URL without
// its secret, and the whole links lie in one object that is deleted when the run ends.
import { safeUrl } from '../http/urls.ts';
import { wholeUnit } from '../planning/additions.ts';
import { type PlannedUnit, readPlanFile, writePlanFile } from '../planning/manifest.ts';
import type { Segment } from '../sources/interface.ts';
import { planKey } from '../store/keys.ts';
import type { Store } from '../store/store.ts';

export const linksKey = (run: number): string => planKey(run, 'links');

/** Whole links, by the id of their segment. */
type Links = Record<string, string>;

/** Stores the links that hold a secret, if any do, and gives the batches without them. */
export async function setLinksAside(store: Store, run: number, batches: PlannedUnit[][]): Promise<PlannedUnit[][]> {
  const links: Links = {};
  const withoutSecrets = (unit: PlannedUnit): PlannedUnit => {
    const secret = wholeUnit(unit).segments.filter(
      ({ location }) => /[@?#]/.test(location) && safeUrl(location) !== location,
    );
    if (secret.length === 0) return unit;
    for (const { id, location } of secret) links[id] = location;
    return { ...relocated(unit, ({ location }) => safeUrl(location)), linksAside: true };
  };
  const safe = batches.map((units) => units.map(withoutSecrets));
  if (Object.keys(links).length > 0) await writePlanFile(store, run, 'links', { links });
  return safe;
}

/** The unit as it was planned, ready to be read. */
export async function withLinks(store: Store, run: number, unit: PlannedUnit): Promise<PlannedUnit> {
  if (!unit.linksAside) return unit;
  const { links } = await readPlanFile<{ links: Links }>(store, run, 'links');
  return relocated(unit, ({ id, location }) => links[id] ?? location);
}

function relocated(unit: PlannedUnit, locate: (segment: Segment) => string): PlannedUnit {
  const moved = (segment: Segment): Segment => ({ ...segment, location: locate(segment) });
  return { ...unit, segments: unit.segments.map(moved), known: unit.known?.map(moved) };
}

export function forgetLinks({ objects }: Store, run: number): Promise<void> {
  return objects.remove([linksKey(run)]);
}
