// Ways to take the view along: its lists and timelines as files, and its link.
import { plural, printable, printableJson } from '../../base/text.ts';
import type { ReportList } from '../data.ts';
import type { Archive } from './archive.ts';
import { button, byId, element, refill } from './dom.ts';
import { listTitle, shortDate } from './format.ts';
import type { Viewer } from './view.ts';

type Row = Record<string, string | number | undefined>;

interface Download {
  label: string;
  file: string;
  rows(): Row[];
  json(): unknown[];
}

export function mountDownloads(archive: Archive, viewer: Viewer): void {
  const columns = ['date', 'rank', 'topic', 'count', ...(archive.hasCoverage ? ['share'] : [])];

  const rankings = (label: string, file: string, lists: ReportList[]): Download => ({
    label,
    file,
    rows: () => lists.flatMap((list) => archive.ranking(list).map((place) => ({ date: list.date, ...place }))),
    // As in top10.json, which leaves out a day whose segments were all gaps.
    json: () =>
      lists
        .filter(({ coverage }) => coverage?.articles !== 0)
        .map((list) => ({
          data: list.date,
          result: archive.ranking(list).map(({ topic, count }) => ({ topic, count })),
        })),
  });

  const timelines = (label: string, file: string, keys: string[]): Download => {
    const { from, to, measure } = viewer.view;
    const rows = (): Row[] =>
      archive.between(from, to).flatMap((day) =>
        viewer.names.map((topic) => {
          const mean = archive.weeklyMean(day, topic, measure);
          return { date: day.date, topic, ...archive.place(day, topic), mean: mean?.value, meanDays: mean?.days };
        }),
      );
    const json = (): Row[] =>
      rows().map((row) => Object.fromEntries(keys.map((key) => [key, row[key] ?? null])) as Row);
    return { label, file, rows, json };
  };

  const item = ({ label, file, rows, json }: Download, keys: string[]): HTMLElement => {
    const offer = (format: string, text: () => string): HTMLElement =>
      button(
        { 'aria-label': `${label}, as ${format}` },
        () => save(`gdelt-${file}.${format.toLowerCase()}`, text()),
        format,
      );
    const [asCsv, asJson] = [() => csvText(keys, rows()), () => `[\n${json().map(printableJson).join(',\n')}\n]\n`];
    return element('li', {}, element('span', {}, label), offer('CSV', asCsv), offer('JSON', asJson));
  };

  viewer.watch(() => {
    const { day, by, from, to, smooth } = viewer.view;
    const list = archive.list(day, by);
    const range = `${shortDate(from)} to ${shortDate(to)}`;
    const keys = smooth ? [...columns, 'mean', 'meanDays'] : columns;
    const names = plural(viewer.names.length, 'name');
    const items = [
      list && item(rankings(`The list of ${listTitle(day, by)}`, `list-${list.date}`, [list]), columns),
      item(rankings(`Every day’s list, ${range}`, `rankings-${from}-${to}`, archive.between(from, to)), columns),
      viewer.names.length > 0 &&
        item(timelines(`Timelines of ${names}, ${range}`, `timelines-${from}-${to}`, keys), keys),
    ];
    refill(
      byId('downloads'),
      items.flatMap((made) => made || []),
    );
  });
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

/** An unknown value is an empty cell. A spreadsheet would run text that begins like a formula, so that gets a `'`. */
function csvCell(cell: Row[string]): string {
  if (typeof cell !== 'string') return String(cell ?? '');
  const text = printable(cell).replace(/^(?=\s*[=+\-@＝＋－＠])/, "'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
