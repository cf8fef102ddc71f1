import { printable } from '../../base/text.ts';
import type { Archive, Place } from './archive.ts';
import { byId, element } from './dom.ts';
import type { Viewer } from './view.ts';

type Cell = string | number | undefined;

/** Two CSV files of the range in view: every day's list, and the followed names' timelines. */
export function mountDownloads(archive: Archive, viewer: Viewer): void {
  const header = ['date', 'rank', 'topic', 'count', 'share'].slice(0, archive.hasCoverage ? 5 : 4);
  const offer = (kind: 'rankings' | 'timelines'): void => {
    const { from, to, names } = viewer.view;
    const rows = archive.between(from, to).flatMap((day) => {
      const places: Partial<Place>[] =
        kind === 'rankings' ? archive.ranking(day) : names.map((topic) => archive.place(day, topic) ?? { topic });
      return places.map(({ rank, topic, count, share }) => [day.date, rank, topic, count, share]);
    });
    const text = [header, ...rows].map((row) => `${row.slice(0, header.length).map(csvCell).join(',')}\r\n`).join('');
    // Without the byte order mark, Excel does not take the file for UTF-8.
    const href = URL.createObjectURL(new Blob(['\ufeff', text], { type: 'text/csv' }));
    element('a', { href, download: `gdelt-${kind}-${from}-${to}.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  for (const kind of ['rankings', 'timelines'] as const) {
    byId(`download-${kind}`).hidden = false;
    byId(`download-${kind}`).addEventListener('click', () => offer(kind));
  }
}

/** An unknown value is an empty cell. A spreadsheet would run text that begins like a formula, so that gets a `'`. */
function csvCell(cell: Cell): string {
  if (typeof cell !== 'string') return String(cell ?? '');
  const text = printable(cell).replace(/^(?=\s*[=+\-@＝＋－＠])/, "'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
