import { Archive } from '../archive.ts';
import type { ReportData } from '../data.ts';
import { showBill } from './bill.ts';
import { mountDayPanel } from './day-panel.ts';
import { byId } from './dom.ts';
import { mountCopyLink, mountDownloads } from './downloads.ts';
import { mountRisingPanel } from './rising-panel.ts';
import { mountSearch } from './search.ts';
import { mountBiggestStories, mountChartedStories } from './stories.ts';
import { mountTimelines } from './timelines.ts';
import { Viewer } from './view.ts';
import { showWords } from './words.ts';

const archive = new Archive(JSON.parse(byId('data').textContent ?? '') as ReportData);
showWords(archive);
if (archive.data.days.length > 0) {
  byId('report').hidden = false;
  const viewer = new Viewer(archive);
  const parts = [
    mountDayPanel,
    mountBiggestStories,
    mountRisingPanel,
    mountSearch,
    mountTimelines,
    mountChartedStories,
    mountDownloads,
    mountCopyLink,
  ];
  for (const mount of parts) mount(archive, viewer);
  showBill(archive.data.bill ?? []);
}
