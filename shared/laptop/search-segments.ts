// Searches INPUTs that are not one article table: lists their segments, reads them by day, and judges each day's coverage.
import { addDays, type Day, dayOfStamp } from '../base/days.ts';
import { RunFailedError } from '../base/errors.ts';
import { ascending, groupBy } from '../base/lists.ts';
import { unlessAborted, type Watch } from '../base/pace.ts';
import { some } from '../base/text.ts';
import type { Failure, Gap, UnitRecord } from '../model/records.ts';
import type { RunRequest } from '../model/request.ts';
import type { Rows } from '../model/rows.ts';
import { failureLines } from '../pipeline/publish/verdict.ts';
import { completenessOf } from '../planning/day-states.ts';
import { listUnits, matchExcluded } from '../planning/listing.ts';
import type { Scope } from '../planning/scope.ts';
import { countedSegments, type ListedUnit, originAfter } from '../planning/units.ts';
import type { Coverage } from '../queries/articles.ts';
import type { Search, Step } from '../queries/parts.ts';
import type { Segment, Sources } from '../sources/interface.ts';
import { segmentBundles } from './segment-parts.ts';

const MOST_WARNINGS = 20;

const dayOfSegment = ({ slot, kept }: Segment): Day | undefined => kept?.date ?? (slot && dayOfStamp(slot.stamp));

/** What an `ArticleSearch` is told beside its rows. */
interface Findings {
  request: RunRequest & { workers?: number };
  warnings: string[];
  failures: Failure[];
  bytesLeft?: number;
  coverageOf(date: Day): Coverage;
  addRows(rows: ReadonlyMap<Day, Rows>): void;
}

export async function* searchSegments(
  found: Findings,
  { sources, scope }: { sources: Sources; scope: Scope },
  search: Search,
  watch: Watch,
): AsyncGenerator<Step> {
  const { request, warnings, failures } = found;
  const { units, notes } = await unlessAborted(listUnits(sources, scope, new Map(), new Date(), false), watch.signal);
  const { ids: excluded, unmatched } = matchExcluded(sources, units.values(), request.exclude ?? []);
  warnings.push(...notes);
  if (unmatched.length > 0) warnings.push(`exclude matches no listed segment: ${some(unmatched)}`);
  const gaps = new Map([...excluded].map((segment): [string, Gap] => [segment, { segment, reason: 'excluded' }]));
  const fileDates: Record<string, Day[]> = {};
  found.coverageOf = coverageOfUnits([...units.values()], gaps, fileDates, scope);
  // Stories need whole days, and a file with no timestamp may have rows of any, so they read such files first.
  const forStories = search.deferred !== undefined;
  const order = (segment: Segment): string => `${dayOfSegment(segment) ?? (forStories ? '' : 'undated')} ${segment.id}`;
  const segments = [...units.values()]
    .flatMap((unit) => unit.segments.filter(({ id }) => !excluded.has(id)))
    .sort((a, b) => ascending(order(a), order(b)));
  const days = segments.map(dayOfSegment);
  let [place, bytesLeft] = [0, segments.reduce((sum, { size }) => sum + size, 0)];
  for await (const { parts, end } of segmentBundles(segments, search, sources, { ...request, ...watch })) {
    const [{ id, size }, day] = [segments[place] as Segment, days[place]];
    found.bytesLeft = day === days.at(-1) && size > 0 ? bytesLeft : undefined;
    yield* parts;
    if (!end) continue;
    bytesLeft -= size;
    found.addRows(end.rows);
    Object.assign(fileDates, end.fileDates);
    for (const gap of end.gaps) gaps.set(id, gap);
    if (end.failures.length > 0) gaps.set(id, { segment: id, reason: 'unreadable' });
    failures.push(...end.failures.map((failure) => ({ unit: id, ...failure })));
    if (end.failures.some(({ refused }) => refused)) throw new RunFailedError(failureLines(failures).join('\n'));
    if (gaps.get(id)?.reason === 'missing') end.warnings.push(`${id} is listed, but missing`);
    if (forStories && end.lacks?.url)
      end.warnings.push(`${end.lacks.url}: it has no URLs, so all rows with no title and few names are one story`);
    for (const line of end.warnings) {
      if (warnings.length < MOST_WARNINGS) warnings.push(line);
      else if (warnings.length === MOST_WARNINGS) warnings.push('further warnings about segments are not shown');
    }
    // A day's segments may have rows of the day before, so that day ends only with this one.
    if (days[++place] !== day && day) yield addDays(day, -1);
  }
}

/** Judges a day as a run would, by the gaps and the files' dates that have been found so far. */
function coverageOfUnits(
  units: readonly ListedUnit[],
  gapsById: ReadonlyMap<string, Gap>,
  fileDates: Record<string, Day[]>,
  { feeds }: Scope,
): (date: Day) => Coverage {
  const byDay = groupBy(units, ({ feedDay }) => feedDay?.day ?? '');
  const recordOf = ({ key, feedDay, segments, origin }: ListedUnit): UnitRecord => {
    const gaps = segments.flatMap(({ id }) => gapsById.get(id) ?? []);
    const listed = { segments: segments.map(({ id }) => [id, '']), gaps, fileDates };
    return { key, feedDay, ...(origin ? originAfter(origin, gaps) : listed) } as UnitRecord;
  };
  return (date) => {
    const files = byDay.get('')?.filter(({ segments }) => segments.some(({ id }) => fileDates[id]?.includes(date)));
    const records = [...(byDay.get(date) ?? []), ...(files ?? [])].map(recordOf);
    return { date, completeness: completenessOf(date, records, feeds), counted: records.flatMap(countedSegments) };
  };
}
