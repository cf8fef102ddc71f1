// Ways to take the view along: its lists and timelines as files, and its link.
import { guarded } from '../../base/csv.ts';
import type { Day } from '../../base/days.ts';
import { printableJson } from '../../base/text.ts';
import { articlesOf, shareOf } from '../../model/rows.ts';
import { type Archive, dayOfNumber, numberOfDay, type Place } from '../archive.ts';
import type { Coverage, ReportList } from '../data.ts';
import { button, byId, element, refill } from './dom.ts';
import { listTitle, spanText } from './format.ts';
import type { Viewer } from './view.ts';
import { topicsText } from './words.ts';

type Row = Record<string, string | number | boolean | null | undefined>;

interface Download {
  label: string;
  file: string;
  columns: string[];
  rows(): Row[];
  /** The JSON file's records, where they differ from the rows. */
  json?(): unknown[];
}

/** The columns are those of `show` and of `trend`. A day that the report lacks has a row with no figures. */
export function mountDownloads(archive: Archive, viewer: Viewer): void {
  const { firstLengths } = archive.data;
  const named = ['topic', ...(firstLengths ? ['first', 'second'] : [])];
  const figures = archive.hasCoverage ? ['count', 'share', ...archive.means, 'partial'] : ['count'];

  const rowOf = (date: string, topic: string, list?: ReportList, place?: Place): Row => {
    const cut = firstLengths?.[archive.indexOf(topic)];
    const sides = cut === undefined ? {} : { first: topic.slice(0, cut), second: topic.slice(cut + ' + '.length) };
    const means = Object.fromEntries(archive.means.map((mean, index) => [mean, place?.means[index]]));
    const { rank, count, share } = place ?? {};
    return { date, rank, topic, ...sides, count, share, ...means, partial: list?.coverage?.partial };
  };
  const rowsOf = (list: ReportList): Row[] =>
    archive.ranking(list).map((place) => rowOf(list.date, place.topic, list, place));

  const rankings = (label: string, file: string, lists: ReportList[], dates: () => string[]): Download => ({
    label,
    file,
    columns: ['date', 'rank', ...named, ...figures],
    rows: () => {
      const byDate = new Map(lists.map((list) => [list.date, rowsOf(list)]));
      return dates().flatMap((date) => byDate.get(date) ?? { date });
    },
    // As in top10.json, which leaves out a day whose segments were all gaps.
    json: () =>
      lists
        .filter(({ coverage }) => coverage?.articles !== 0)
        .map((list) => ({
          data: list.date,
          partial: list.coverage?.partial,
          result: rowsOf(list).map((row) => only([...named, 'count', ...archive.means], row)),
        })),
  });

  const timelines = (label: string): Download => {
    const { from, to, measure, smooth } = viewer.view;
    const rowsOn = (date: Day): Row[] =>
      viewer.names.map((topic) => {
        const day = archive.day(date);
        const mean = archive.point(day, topic, measure, smooth);
        const place = archive.place(day, topic);
        const share = shareAsInTrend(place?.share, day?.coverage);
        return { ...rowOf(date, topic, day, place), share, mean: mean?.value, meanDays: mean?.days };
      });
    const columns = ['date', ...named, ...figures, 'rank', ...(smooth ? ['mean', 'meanDays'] : [])];
    return { label, file: `timelines-${from}-${to}`, columns, rows: () => datesOf(from, to).flatMap(rowsOn) };
  };

  viewer.watch(() => {
    const { day, by, from, to } = viewer.view;
    const list = archive.list(day, by);
    const range = spanText(from, to);
    const days = archive.between(from, to);
    const downloads = [
      list && rankings(`The list of ${listTitle(day, by)}`, `list-${list.date}`, [list], () => [list.date]),
      rankings(`Every day’s list, ${range}`, `rankings-${from}-${to}`, days, () => datesOf(from, to)),
      viewer.names.length > 0 && timelines(`Timelines of ${topicsText(archive, viewer.names.length)}, ${range}`),
    ];
    refill(
      byId('downloads'),
      downloads.flatMap((download) => (download ? item(download) : [])),
    );
  });
}

/** A list has six decimals, and `trend` six digits. Below a million articles a day, the decimals give the exact number. */
function shareAsInTrend(share: number | undefined, coverage: Coverage | undefined): number | undefined {
  const all = coverage && articlesOf({ read: coverage.articles, passed: coverage.passed });
  return share && all ? shareOf(Math.round(share * all), all) : share;
}

function item({ label, file, columns, rows, json }: Download): HTMLElement {
  const offer = (format: string, text: () => string): HTMLElement =>
    button(
      { 'aria-label': `${label}, as ${format}` },
      () => save(`gdelt-${file}.${format.toLowerCase()}`, text()),
      format,
    );
  const records = (): unknown[] => json?.() ?? rows().map((row) => only(columns, row));
  const [asCsv, asJson] = [() => csvText(columns, rows()), () => `[\n${records().map(printableJson).join(',\n')}\n]\n`];
  return element('li', {}, element('span', {}, label), offer('CSV', asCsv), offer('JSON', asJson));
}

const only = (keys: string[], row: Row): Row => Object.fromEntries(keys.map((key) => [key, row[key] ?? null]));

function datesOf(from: Day, to: Day): Day[] {
  const first = numberOfDay(from);
  return Array.from({ length: numberOfDay(to) - first + 1 }, (_, index) => dayOfNumber(first + index));
}

export function mountCopyLink(_: Archive, viewer: Viewer): void {
  const notice = byId('link-notice');
  byId('copy-link').hidden = false;
  byId('copy-link').addEventListener('click', async () => {
    try {
      await navigator.clipboard.writeText(viewer.link);
      notice.textContent = 'Copied.';
    } catch {
      // A page that is served over plain http has no clipboard.
      notice.replaceChildren('Copy this: ', element('code', {}, viewer.link));
    }
  });
  viewer.watch(() => notice.replaceChildren());
}

function save(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text]));
  element('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Without the byte order mark, Excel does not take the file for UTF-8. */
function csvText(keys: string[], rows: Row[]): string {
  const lines = [keys, ...rows.map((row) => keys.map((key) => csvCell(row[key])))];
  return `\ufeff${lines.map((cells) => `${cells.join(',')}\r\n`).join('')}`;
}

/** An unknown value is an empty cell. */
function csvCell(cell: Row[string]): string {
  if (typeof cell !== 'string') return String(cell ?? '');
  const text = guarded(cell);
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
