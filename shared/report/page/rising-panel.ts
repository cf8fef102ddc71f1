import { percent, plural, withCommas } from '../../base/text.ts';
import { type Archive, isIncomplete } from '../archive.ts';
import type { ReportDay, RisingLine } from '../data.ts';
import { nameButton } from './day-panel.ts';
import { byId, element, refill } from './dom.ts';
import { capital, meanText, shortDate } from './format.ts';
import { foldedStories, headline, headlineList } from './stories.ts';
import type { Viewer } from './view.ts';

const FOUR_WEEKS = 28;
/** The most headlines under a name, or under a group of names. */
const HEADLINES = 3;

interface Riser extends RisingLine {
  topic: string;
  stories: ReturnType<Archive['stories']>;
}

/** What was new on the chosen day, with the figures of `rising.json`. A month or a year has no such card. */
export function mountRisingPanel(archive: Archive, viewer: Viewer): void {
  const { noun = 'name', count = 'count', days } = archive.data;
  const hasStories = days.some(({ stories }) => stories);
  const labels = [count, ...(hasStories ? ['stories'] : []), 'share', 'usually', 'score', ...archive.means].map(
    capital,
  );
  const heading = (text: string, index: number): HTMLElement =>
    element('th', { scope: 'col', class: index > 0 ? 'number' : '' }, text);
  const head = element('thead', {}, element('tr', {}, ...[capital(noun), ...labels].map(heading)));

  const row = ({ topic, stories, line, usualShare, score }: Riser): HTMLElement => {
    const { count, share = 0, means } = archive.placeOf(line);
    const figures = [
      withCommas(count),
      ...(hasStories ? [stories ? withCommas(stories.total) : '–'] : []),
      percent(share),
      usualShare > 0 ? percent(usualShare) : 'new',
      score < 100 ? score.toFixed(1) : withCommas(Math.round(score)),
      ...archive.means.map((mean, index) => meanText(mean, means[index])),
    ];
    const cells = figures.map((text, at) => element('td', { class: 'number', 'data-label': labels[at] ?? '' }, text));
    return element('tr', { class: 'riser' }, element('td', {}, nameButton(archive, viewer, topic)), ...cells);
  };
  const wide = (kind: string, ...content: (Node | string)[]): HTMLElement =>
    element('tr', { class: kind }, element('td', { colspan: String(labels.length + 1) }, ...content));

  const body = (day: ReportDay, group: [Riser, ...Riser[]]): HTMLElement => {
    const stories = [...new Set(group.flatMap(({ stories }) => stories?.biggest ?? []))];
    const shared = group.length > 1 ? stories.splice(0, 1) : [];
    const [leader] = group;
    const more = leader.stories ? headlineList(stories.slice(0, HEADLINES)) : foldedStories(archive, day, leader.topic);
    const rows = [...shared.map((story) => wide('story', ...headline(story))), ...group.map(row)];
    return element('tbody', {}, ...rows, more ? wide('more', more) : '');
  };

  viewer.watch(() => {
    const day = viewer.view.by === 'day' ? archive.day(viewer.view.day) : undefined;
    const note = day && noteOf(archive, day);
    byId('rising').hidden = note === undefined;
    byId('rising-title').textContent =
      `Rising on ${shortDate(viewer.view.day)}${isIncomplete(day) ? ' (partial)' : ''}`;
    byId('rising-note').textContent = note ?? '';
    byId('rising-table').hidden = !day?.rising?.length;
    refill(byId('rising-table'), [head, ...(day ? byStory(archive, day).map((group) => body(day, group)) : [])]);
  });
}

/** A group's story is the biggest of its first name. A later name joins if that story is among its own headlines. */
function byStory(archive: Archive, day: ReportDay): [Riser, ...Riser[]][] {
  const groups: [Riser, ...Riser[]][] = [];
  for (const rise of day.rising ?? []) {
    const { topic } = archive.placeOf(rise.line);
    const riser = { ...rise, topic, stories: archive.stories(day, topic) };
    const group = groups.find(([leader]) => riser.stories?.biggest.some((own) => own === leader.stories?.biggest[0]));
    if (group) group.push(riser);
    else groups.push([riser]);
  }
  return groups;
}

function noteOf(archive: Archive, day: ReportDay): string | undefined {
  const { days, risingUnreadable, mostRising } = archive.data;
  if (risingUnreadable) return 'A day’s full counts could not be read. gdelt-topics rising names the file.';
  const { rising, compared = FOUR_WEEKS } = day;
  const before =
    compared < FOUR_WEEKS ? `the ${plural(compared, 'day')} counted in the four weeks before` : 'the four weeks before';
  if (rising?.length === 0) return `Nothing stands out against ${before}.`;
  if (rising) {
    const cut = rising.length >= (mostRising ?? Number.POSITIVE_INFINITY);
    return `These have a larger share of articles than in ${before}.${cut ? ` The list is cut at ${rising.length}, so more may have risen.` : ''}`;
  }
  const since = days.find(({ rising }) => rising)?.date;
  if (since === undefined || !day.coverage?.articles) return undefined;
  if (day.date > since || day === days[0]) return 'There is no day in the four weeks before to compare with.';
  return `This report says what rose from ${shortDate(since)} on. For earlier days, run gdelt-topics rising.`;
}
