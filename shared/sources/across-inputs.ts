import { realpathSync } from 'node:fs';
import { shown } from '../base/files.ts';
import { withoutCopies } from './copies.ts';
import type { Listing, Segment, Sources } from './interface.ts';
import { withoutCutFiles } from './local/unpacked.ts';

/** Each listing has left out its own copies. This finds those in different INPUTs, as an unquoted glob gives them. */
export async function withoutCopiesAcrossInputs(listed: Segment[], { open, settings }: Sources): Promise<Listing> {
  const realPaths = new Set<string>();
  const isNew = ({ slot, via, location, member }: Segment): boolean => {
    if (slot || via !== 'file') return true;
    const real = JSON.stringify([realpathSync.native(location), member]);
    return !realPaths.has(real) && Boolean(realPaths.add(real));
  };
  const whole = withoutCutFiles(listed.filter(isNew));
  const { segments, notes } = await withoutCopies(whole.segments, { open, backoffMs: settings.backoffMs }, shown);
  return { segments, notes: [...whole.notes, ...notes] };
}
