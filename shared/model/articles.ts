// The article table: `articles/day=DATE/UNIT.parquet`, a file for each unit and date. `docs/articles.md` describes it.
import { digest } from '../base/bytes.ts';
import type { Day } from '../base/days.ts';
import type { TableFormat } from './fields.ts';
import type { UnitRecord } from './records.ts';
import type { Skipped } from './rows.ts';
import type { Feed } from './slots.ts';

/** A file's format version is its table's: 1, or 2 for the wider one. An addition's is 3, at either width. */
export const ADDITION_FORMAT = 3;
export const NEWEST_FILE_FORMAT = ADDITION_FORMAT;
/** The key of a file's own metadata, in its Parquet footer, and the writer that the footer names. */
export const METADATA_KEY = 'gdelt-topics';

/** What a unit's record says of the segments behind its rows. A count from the table copies it. */
export type Origin = Pick<UnitRecord, 'segments' | 'gaps' | 'fileDates' | 'gapDates' | 'lacks'>;

export const originOf = ({ segments, gaps, fileDates, gapDates, lacks }: Origin): Origin => ({
  segments,
  gaps,
  fileDates,
  gapDates,
  lacks,
});

/** Names one count of a unit. Its run's number would not do, since a run can adopt another's count. */
export function countOf({ partials, articles, segments, gaps }: UnitRecord): string {
  return digest(JSON.stringify([partials, articles, segments, gaps]), 16);
}

/** A file's own metadata. */
export interface KeptFile extends Origin, Pick<UnitRecord, 'feedDay'> {
  format: number;
  unit: string;
  date: Day;
  /** Names the count of the unit that the rows come from. */
  of: string;
  /** Only in an addition: the earlier count. The file holds just the rows that were added to that count. */
  after?: string;
  /** The dates of all the unit's files. */
  dates: Day[];
  /** The rows of this date that could not be counted. */
  skipped: Skipped;
  /** Added by readers: which columns the file has, and the ids of the segments whose rows it holds. */
  columns?: TableFormat;
  holds?: string[];
}

/** The rows of one unit that are dated on one day. */
export type Share = Pick<KeptFile, 'date' | 'unit'>;
type Place = Share & Pick<KeptFile, 'after'>;

/** A file's name without its ending. An addition is named for the count before it, so a count has only one. */
export const stemOf = (unit: string, after?: string): string => (after ? `${unit}.after-${after}` : unit);

export const unitOfStem = (stem: string): string => stem.replace(/\.after-.*/, '');

/** A file's path within the table. */
export const placeOf = ({ date, unit, after }: Place): string => `day=${date}/${stemOf(unit, after)}.parquet`;

const TABLE_FILE =
  /(?:^|[\\/])day=(\d{4}-\d\d-\d\d)[\\/]((\d{4}-\d\d-\d\d)\.(english|translation)|files?\.[\da-f]+)(?:\.after-([\da-f]+))?\.parquet$/;

/** What a key or a path says, if it is named as a file of the table is. */
export function tableFileOf(location: string): (Place & Pick<KeptFile, 'feedDay'>) | undefined {
  const [, date, unit, day, feed, after] = (location.endsWith('.parquet') && TABLE_FILE.exec(location)) || [];
  if (date === undefined || unit === undefined) return undefined;
  return { date, unit, after, feedDay: day === undefined ? undefined : { day, feed: feed as Feed } };
}
