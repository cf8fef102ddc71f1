import { plural, printable, withCommas } from '../../base/text.ts';
import type { ReportData } from '../data.ts';
import { Archive } from './archive.ts';
import { showBill } from './bill.ts';
import { mountDayPanel } from './day-panel.ts';
import { byId } from './dom.ts';
import { mountCopyLink, mountDownloads } from './downloads.ts';
import { shortDate } from './format.ts';
import { mountRisingPanel } from './rising-panel.ts';
import { mountSearch } from './search.ts';
import { mountTimelines } from './timelines.ts';
import { Viewer } from './view.ts';

function summary({ data, first, last }: Archive): string {
  if (data.days.length === 0) return 'There are no days to show yet.';
  const { days, count, minOutlets = 1, cutTo, question } = data;
  const total = (key: 'articles' | 'passed'): number => days.reduce((sum, day) => sum + (day.coverage?.[key] ?? 0), 0);
  const filtered = days.some(({ coverage }) => coverage?.passed !== undefined);
  const when =
    first === last
      ? `on ${shortDate(first)}`
      : `on ${plural(days.length, 'day')}, ${shortDate(first)} to ${shortDate(last)}`;
  return [
    `The top ${question?.field ?? 'names'} in GDELT’s world news ${when}${count ? `, by ${count}` : ''}.`,
    printable(question?.words ?? ''),
    filtered ? `${withCommas(total('passed'))} of ${plural(total('articles'), 'article')} passed.` : '',
    minOutlets > 1 ? `Only those that at least ${minOutlets} outlets used.` : '',
    cutTo ? `To keep this file small, each day’s list is cut to its first ${withCommas(cutTo)} names.` : '',
  ].join(' ');
}

const archive = new Archive(JSON.parse(byId('data').textContent ?? '') as ReportData);
byId('summary').textContent = summary(archive);
if (archive.data.days.length > 0) {
  byId('report').hidden = false;
  const viewer = new Viewer(archive);
  const parts = [mountDayPanel, mountRisingPanel, mountSearch, mountTimelines, mountDownloads, mountCopyLink];
  for (const mount of parts) mount(archive, viewer);
  showBill(archive.data.bill ?? []);
}
