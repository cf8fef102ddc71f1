import { plural, withCommas } from '../../base/text.ts';
import type { ReportData } from '../data.ts';
import { Archive } from './archive.ts';
import { showBill } from './bill.ts';
import { mountDayPanel } from './day-panel.ts';
import { byId } from './dom.ts';
import { mountDownloads } from './downloads.ts';
import { shortDate } from './format.ts';
import { mountSearch } from './search.ts';
import { mountTimelines } from './timelines.ts';
import { Viewer } from './view.ts';

function summary({ data, first, last }: Archive): string {
  if (data.days.length === 0) return 'There are no days to show yet.';
  const { days, count, minOutlets = 1, cutTo } = data;
  const when =
    first === last
      ? `on ${shortDate(first)}`
      : `on ${plural(days.length, 'day')}, ${shortDate(first)} to ${shortDate(last)}`;
  return [
    `The top names in GDELT’s world news ${when}${count ? `, by ${count}` : ''}.`,
    minOutlets > 1 ? `Only names that at least ${minOutlets} outlets used.` : '',
    cutTo ? `To keep this file small, each day’s list is cut to its first ${withCommas(cutTo)} names.` : '',
  ].join(' ');
}

const archive = new Archive(JSON.parse(byId('data').textContent ?? '') as ReportData);
byId('summary').textContent = summary(archive);
if (archive.data.days.length > 0) {
  byId('report').hidden = false;
  const viewer = new Viewer(archive);
  for (const mount of [mountDayPanel, mountSearch, mountTimelines, mountDownloads]) mount(archive, viewer);
  showBill(archive.data.bill ?? []);
}
