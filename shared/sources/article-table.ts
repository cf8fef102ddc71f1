// An article table as an INPUT. Its files' footers say which segments their rows came from.
import pMap from 'p-map';
import { BadFileError } from '../base/errors.ts';
import { shown } from '../base/files.ts';
import { plural, some } from '../base/text.ts';
import { readFooter } from '../forms/parquet-pages.ts';
import { safeUrl } from '../http/urls.ts';
import { ARTICLES_FORMAT, type KeptFile, METADATA_KEY, tableFileOf } from '../model/articles.ts';
import { listingError } from './choosing.ts';
import { isOnDisk, type Listing, type Segment, type Sources } from './interface.ts';

const FOOTERS_AT_ONCE = 64;

/** Gives each file of a table its metadata. One that another tool has written again has none, and is any Parquet file. */
export async function withKeptFiles(listing: Listing, sources: Sources): Promise<Listing> {
  const describe = async (segment: Segment): Promise<Segment> => {
    if (!tableFileOf(segment.location)) return segment;
    const kept = await keptFileOf(segment, sources).catch((cause: unknown) => {
      const name = isOnDisk(segment) ? shown(segment.location) : safeUrl(segment.location);
      throw listingError(cause, (message) => `${name}: ${message}`);
    });
    return kept ? { ...segment, id: idOf(kept.date, kept.unit), kept } : segment;
  };
  const segments = await pMap(listing.segments, describe, { concurrency: FOOTERS_AT_ONCE });
  const ids = new Set(segments.map(({ id }) => id));
  // An INPUT that names one day's folder means that day alone.
  const wanted = segments.flatMap(({ kept, input }) =>
    kept && !input.includes('day=') ? kept.dates.map((date) => idOf(date, kept.unit)) : [],
  );
  const absent = [...new Set(wanted)].filter((id) => !ids.has(id));
  const note = `the table lacks ${plural(absent.length, 'file')} that its others name: ${some(absent)}`;
  return { ...listing, segments, notes: absent.length > 0 ? [...listing.notes, note] : listing.notes };
}

const idOf = (date: string, unit: string): string => `day=${date}/${unit}.parquet`;

async function keptFileOf(segment: Segment, sources: Sources): Promise<KeptFile | undefined> {
  const footer = await readFooter({
    size: segment.size,
    read: (start, length) => sources.range(segment, start, length),
  });
  const text = footer.key_value_metadata?.find(({ key }) => key === METADATA_KEY)?.value;
  if (text === undefined) return undefined;
  const kept = parsed(text);
  if (kept && kept.format > ARTICLES_FORMAT) {
    const readable = `this release reads up to version ${ARTICLES_FORMAT}`;
    throw new BadFileError(`it has format version ${kept.format}, but ${readable}. Upgrade gdelt-topics`);
  }
  if (!kept?.skipped || ![kept.segments, kept.gaps, kept.dates].every(Array.isArray)) {
    throw new BadFileError('the Parquet file is damaged (its metadata cannot be read)');
  }
  const named = tableFileOf(segment.location);
  if (kept.unit !== named?.unit || kept.date !== named.date) {
    throw new BadFileError('it is a copy of another file of the table, whose rows would be counted twice');
  }
  return { ...kept, feedDay: named.feedDay };
}

function parsed(text: string): KeptFile | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
