// The articles behind a name: its headlines on the newest days, and on older ones the command that lists them.
import { printable } from '../../base/text.ts';
import type { Headline, ReportDay } from '../data.ts';
import type { Archive } from './archive.ts';
import { element } from './dom.ts';

/** Undefined when the store keeps no articles. Headlines are folded away unless `open`. */
export function storiesOf(archive: Archive, day: ReportDay, topic: string, open: boolean): HTMLElement | undefined {
  const headlines = archive.headlines(day, topic);
  if (headlines.length > 0) {
    const list = element('ul', { class: 'headlines' }, ...headlines.map(headlineItem));
    return open ? list : element('details', {}, element('summary', {}, 'Headlines'), list);
  }
  const { articlesCommand } = archive.data;
  if (articlesCommand === undefined) return undefined;
  const command = `${articlesCommand} ${quoted(topic)} --from ${day.date} --to ${day.date}`;
  return element('details', {}, element('summary', {}, 'List its articles'), element('code', {}, command));
}

function headlineItem({ title, outlet, url }: Headline): HTMLElement {
  const text = element('bdi', {}, printable(title ?? url));
  const link = /^https?:\/\/\S+$/i.test(url)
    ? element('a', { href: url, rel: 'noreferrer', target: '_blank' }, text)
    : text;
  return element('li', {}, link, ' ', element('bdi', { class: 'muted' }, printable(outlet)));
}

/** As one word of a POSIX shell. */
function quoted(text: string): string {
  return `'${printable(text).replaceAll("'", "'\\''")}'`;
}
