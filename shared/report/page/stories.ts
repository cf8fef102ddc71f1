// The articles behind the figures: a day's biggest stories, a name's headlines, and the command that lists the rest.
import { plural, printable } from '../../base/text.ts';
import { type Archive, shellWord } from '../archive.ts';
import type { ReportDay, Story } from '../data.ts';
import { byId, element } from './dom.ts';
import { shortDate } from './format.ts';
import type { Viewer } from './view.ts';

export function mountBiggestStories(archive: Archive, viewer: Viewer): void {
  viewer.watch(() => {
    const { all = [], biggest = [] } = (viewer.view.by === 'day' && archive.day(viewer.view.day)?.stories) || {};
    const items = biggest.map(([story, outlets, articles]) => {
      const size = `${plural(outlets, 'outlet')}, ${plural(articles, 'article')}`;
      return element('li', {}, linkTo(all[story] as Story), element('small', { class: 'muted' }, size));
    });
    byId('biggest').hidden = items.length === 0;
    byId('biggest-lines').replaceChildren(...items);
  });
}

/** Under the charts: the chosen day's headlines of the charted names. The one nearest its peak, or rising most, is open. */
export function mountChartedStories(archive: Archive, viewer: Viewer): void {
  const box = byId('charted-stories');
  byId('to-stories').addEventListener('click', () => {
    box.scrollIntoView({ block: 'nearest' });
    box.focus({ preventScroll: true });
  });
  viewer.watch(() => {
    const { measure, smooth, day: date } = viewer.view;
    const day = archive.day(date);
    const heightOn = (other: ReportDay | undefined, name: string): number =>
      archive.point(other, name, measure, smooth)?.value ?? 0;
    const nearness = (name: string): number => heightOn(day, name) / heightOn(viewer.peakOf(name), name) || 0;
    const names = day?.kept ? viewer.names.filter((name) => archive.place(day, name)?.count !== 0) : [];
    const items = names
      .map((name) => ({
        name,
        near: nearness(name),
        rise: heightOn(day, name) / heightOn(archive.day(date, -1), name),
      }))
      .sort((a, b) => b.near - a.near || b.rise - a.rise)
      .flatMap(({ name }) => foldedStories(archive, day as ReportDay, name, `${archive.shown(name)}: `) ?? []);
    items[0]?.setAttribute('open', '');
    box.hidden = items.length === 0;
    byId('to-stories').style.visibility = box.hidden ? 'hidden' : '';
    box.replaceChildren(element('h3', {}, `Headlines on ${shortDate(date)}`), ...items);
  });
}

/** A name's headlines, or else the command that lists its articles. Undefined when it has none that are kept. */
export function foldedStories(archive: Archive, day: ReportDay, topic: string, lead = ''): HTMLElement | undefined {
  const fold = (summary: string, ...content: Node[]): HTMLElement =>
    element('details', {}, element('summary', {}, element('bdi', {}, lead), summary), ...content);
  const stories = archive.stories(day, topic);
  if (stories) return fold(plural(stories.total, 'story', 'stories'), headlineList(stories.biggest));
  if (!day.kept || archive.place(day, topic)?.count === 0) return undefined;
  const command = `${archive.data.articlesCommand} --topic=${shellWord(topic)} --from ${day.date} --to ${day.date}`;
  const why =
    'This page has no headlines for it on this day. Whoever has the store can list its articles in a terminal:';
  return fold('List its articles', element('p', { class: 'muted' }, why), element('code', {}, command));
}

export function headlineList(stories: readonly Story[]): HTMLElement {
  return element('ul', { class: 'headlines' }, ...stories.map((story) => element('li', {}, ...headline(story))));
}

export function headline(story: Story): (Node | string)[] {
  return [linkTo(story), ' ', element('bdi', { class: 'muted' }, printable(story.outlet))];
}

function linkTo({ title, url }: Story): HTMLElement {
  const text = element('bdi', {}, printable(title));
  return /^https?:\/\/\S+$/i.test(url) ? element('a', { href: url, rel: 'noreferrer', target: '_blank' }, text) : text;
}
