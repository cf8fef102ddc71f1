import { percent, withCommas } from '../../base/text.ts';
import type { ReportData, ReportDay, RisingLine } from '../data.ts';
import type { Archive } from './archive.ts';
import { nameButton } from './day-panel.ts';
import { byId, element, refill } from './dom.ts';
import { shortDate } from './format.ts';
import { storiesOf } from './stories.ts';
import type { Viewer } from './view.ts';

/** What was new on the chosen day, with the figures of `rising.json`. */
export function mountRisingPanel(archive: Archive, viewer: Viewer): void {
  const row = (day: ReportDay, { line: [name, count, share = 0], usualShare, score }: RisingLine): HTMLElement => {
    const topic = archive.data.names[name] as string;
    const figures = [
      withCommas(count),
      percent(share),
      usualShare > 0 ? percent(usualShare) : 'new',
      score < 100 ? score.toFixed(1) : withCommas(Math.round(score)),
    ];
    return element(
      'tr',
      {},
      element('td', {}, nameButton(viewer, topic), storiesOf(archive, day, topic, true) ?? ''),
      ...figures.map((figure) => element('td', { class: 'number' }, figure)),
    );
  };
  viewer.watch(() => {
    const day = archive.day(viewer.view.day);
    const note = noteOf(archive.data, day);
    byId('rising').hidden = note === undefined;
    byId('rising-title').textContent = `Rising on ${shortDate(viewer.view.day)}`;
    byId('rising-note').textContent = note ?? '';
    byId('rising-table').hidden = !day?.rising?.length;
    refill(byId('rising-lines'), day?.rising?.map((line) => row(day, line)) ?? []);
  });
}

function noteOf({ days, risingUnreadable }: ReportData, day: ReportDay | undefined): string | undefined {
  if (risingUnreadable) return 'A day’s full counts could not be read. gdelt-topics rising names the file.';
  if (day?.rising?.length) return 'By share of articles, against the four weeks before.';
  if (day?.rising) return 'Nothing stands out against the four weeks before.';
  const since = days.find(({ rising }) => rising)?.date;
  if (since === undefined || !day?.coverage?.articles) return undefined;
  if (day.date > since || day === days[0]) return 'There is no day in the four weeks before to compare with.';
  return `This report has rising names from ${shortDate(since)}. For earlier days, run gdelt-topics rising.`;
}
