import { plural, printable } from '../../base/text.ts';
import type { Archive, Listed } from './archive.ts';
import { byId, element } from './dom.ts';
import type { Viewer } from './view.ts';

const MAX_MATCHES = 8;

const fold = (text: string): string => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();

/** A combobox over every listed name. A `datalist` would need an element for each of up to 150,000. */
export function mountSearch(archive: Archive, viewer: Viewer): void {
  const input = byId<HTMLInputElement>('search');
  const list = byId('matches');
  let folded: string[] | undefined;
  let matches: Listed[] = [];
  let active = 0;

  input.addEventListener('input', search);
  input.addEventListener('focus', search);
  input.addEventListener('blur', () => open(false));
  // A press on the list would blur the field, and close the list before the click.
  list.addEventListener('mousedown', (event) => event.preventDefault());
  input.addEventListener('keydown', (event) => {
    if (list.hidden || matches.length === 0 || event.isComposing) return;
    if (event.key === 'Enter') choose(matches[active] as Listed);
    else if (event.key === 'ArrowDown' || event.key === 'ArrowUp') {
      event.preventDefault();
      active = (active + (event.key === 'ArrowDown' ? 1 : matches.length - 1)) % matches.length;
      open(true);
    }
  });

  function search(): void {
    const query = fold(printable(input.value.trim()));
    folded ??= archive.listed.map(({ topic }) => fold(printable(topic)));
    const words = query.split(/\s+/);
    const found = archive.listed.filter((_, index) => words.every((word) => folded?.[index]?.includes(word)));
    const exact = archive.listed.filter((_, index) => folded?.[index] === query);
    matches = [...new Set([...exact, ...found.slice(0, MAX_MATCHES)])].slice(0, MAX_MATCHES);
    active = 0;
    open(query !== '');
  }

  function open(shown: boolean): void {
    list.hidden = !shown;
    input.setAttribute('aria-expanded', String(shown));
    if (shown && matches.length > 0) input.setAttribute('aria-activedescendant', `match-${active}`);
    else input.removeAttribute('aria-activedescendant');
    const none = element('div', { role: 'option', 'aria-disabled': 'true' }, 'No day’s list has such a name.');
    list.replaceChildren(...(matches.length > 0 ? matches.map(option) : [none]));
  }

  function option(match: Listed, index: number): HTMLElement {
    const made = element(
      'div',
      { role: 'option', id: `match-${index}`, 'aria-selected': String(index === active) },
      element('bdi', {}, printable(match.topic)),
      element('small', {}, plural(match.days, 'day')),
    );
    made.addEventListener('click', () => choose(match));
    return made;
  }

  function choose({ topic }: Listed): void {
    input.value = '';
    open(false);
    viewer.follow(topic);
  }
}
