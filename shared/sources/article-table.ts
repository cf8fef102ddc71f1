// An article table as an INPUT. Its files' footers say which segments their rows came from.
import pMap from 'p-map';
import { BadFileError } from '../base/errors.ts';
import { shown } from '../base/files.ts';
import { plural, some } from '../base/text.ts';
import { readFooter } from '../forms/parquet-pages.ts';
import { safeUrl } from '../http/urls.ts';
import { type KeptFile, METADATA_KEY, NEWEST_FILE_FORMAT, tableFileOf } from '../model/articles.ts';
import { isWantedFile, listingError } from './choosing.ts';
import { isOnDisk, isParquetFile, type Listing, type ListQuery, type Segment, type Sources } from './interface.ts';

const FOOTERS_AT_ONCE = 64;

/**
 * Gives each file of a table its metadata, whatever it is called, and keeps one of those that are the same unit and date.
 * A file that another tool has written again is any Parquet file.
 */
export async function withKeptFiles(listing: Listing, query: ListQuery, sources: Sources): Promise<Listing> {
  const nameOf = (segment: Segment): string =>
    isOnDisk(segment) ? shown(segment.location) : safeUrl(segment.location);
  const describe = async (segment: Segment): Promise<Segment> => {
    if (!isParquetFile(segment)) return segment;
    const kept = await keptFileOf(segment, sources).catch((cause: unknown) => {
      // Someone else's Parquet stays listed, and fails by name when it is counted.
      if (cause instanceof BadFileError && !tableFileOf(segment.location)) return undefined;
      throw listingError(cause, (message) => `${nameOf(segment)}: ${message}`);
    });
    return kept ? { ...segment, id: idOf(kept.date, kept.unit), kept } : segment;
  };
  const described = await pMap(listing.segments, describe, { concurrency: FOOTERS_AT_ONCE });
  const files = new Map<string, Segment>();
  for (const segment of described) {
    const isInPlace = segment.location.replaceAll('\\', '/').endsWith(segment.id);
    if (segment.kept && (isInPlace || !files.has(segment.id))) files.set(segment.id, segment);
  }
  const isCopy = (segment: Segment): boolean => segment.kept !== undefined && files.get(segment.id) !== segment;
  const segments = described.filter(
    (segment) => !segment.kept || (!isCopy(segment) && isWantedFile(segment.kept, query, segment.named)),
  );
  const notes = [...listing.notes];
  const copies = described.filter(isCopy).map(nameOf);
  if (copies.length > 0)
    notes.push(`left out ${plural(copies.length, 'copy', 'copies')} of the table's files: ${some(copies)}`);
  const ids = new Set(segments.map(({ id }) => id));
  // An INPUT that names one day's folder means that day alone.
  const wanted = segments.flatMap(({ kept, input, named }) =>
    kept && !named && !input.includes('day=') ? kept.dates.map((date) => idOf(date, kept.unit)) : [],
  );
  const absent = [...new Set(wanted)].filter((id) => !ids.has(id));
  if (absent.length > 0)
    notes.push(`the table lacks ${plural(absent.length, 'file')} that its others name: ${some(absent)}`);
  return { ...listing, segments, notes };
}

const idOf = (date: string, unit: string): string => `day=${date}/${unit}.parquet`;

async function keptFileOf(segment: Segment, sources: Sources): Promise<KeptFile | undefined> {
  const footer = await readFooter({
    size: segment.size,
    read: (start, length) => sources.range(segment, start, length),
  });
  const text = footer.key_value_metadata?.find(({ key }) => key === METADATA_KEY)?.value;
  // A tool that filters a file and writes it again may carry the metadata over, though it no longer describes the rows.
  if (text === undefined || footer.created_by !== METADATA_KEY) return undefined;
  const kept = parsed(text);
  if (kept && kept.format > NEWEST_FILE_FORMAT) {
    const readable = `this release reads up to version ${NEWEST_FILE_FORMAT}`;
    throw new BadFileError(`it has format version ${kept.format}, but ${readable}. Upgrade gdelt-topics`);
  }
  // The unit and the date become keys, so they must be well formed.
  const named = kept && tableFileOf(idOf(kept.date, kept.unit));
  if (
    !kept?.skipped ||
    !named ||
    named.unit !== kept.unit ||
    named.date !== kept.date ||
    ![kept.segments, kept.gaps, kept.dates].every(Array.isArray)
  ) {
    throw new BadFileError('the Parquet file is damaged (its metadata cannot be read)');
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
