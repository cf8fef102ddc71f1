import { randomUUID } from 'node:crypto';
import { unescape as percentDecode } from 'node:querystring';
import { UsageError } from '../../base/errors.ts';
import { lastPart } from '../../forms/file-names.ts';
import { safeUrl, staysOnHost } from '../../http/urls.ts';
import { slotId, slotOfName } from '../../model/slots.ts';
import { isPackedName, isWanted, listingError } from '../choosing.ts';
import type { Listing, ListQuery, Segment, Source, SourceSettings } from '../interface.ts';
import { download, probe, UNVERSIONED, urlExists } from './download.ts';

/** One file at an http or https URL. */
export function webSource(settings: SourceSettings): Source {
  return {
    list: (input, query) => listUrl(input, query, settings),
    open: (segment, options) => download(segment, settings, options),
    exists: (segment) => urlExists(segment, settings),
  };
}

async function listUrl(input: string, query: ListQuery, settings: SourceSettings): Promise<Listing> {
  const shown = safeUrl(input);
  if (!/^https?:\/\//i.test(input) || !URL.canParse(input)) throw new UsageError(`${shown} is not a valid URL`);
  const url = new URL(input);
  const name = percentDecode(lastPart(url.pathname));
  const slot = slotOfName(name);
  if (slot && !isWanted(slot, query, true)) return { segments: [], notes: [] };

  const place = { via: isOnServerHost(url, settings) ? 'feed' : 'web', location: url.href } as const;
  const found = await probe(place, settings).catch((cause) => {
    throw listingError(cause, (message) => `${shown}: ${message}`);
  });
  const segment: Segment = {
    id: slot ? slotId(slot) : shown,
    ...(slot && { slot }),
    ...place,
    size: found.size ?? 0,
    // Nothing would show a change, so no two runs may take it for the same file.
    version: found.version ?? UNVERSIONED + randomUUID(),
    packed: isPackedName(name),
    input: shown,
    named: true,
    ...(query.columns && { columns: query.columns }),
  };
  return { segments: [segment], notes: [] };
}

function isOnServerHost(url: URL, { serverUrl }: SourceSettings): boolean {
  return URL.canParse(serverUrl) && (new URL(serverUrl).host === url.host || staysOnHost(url, new URL(serverUrl)));
}
