import { plural, printable, withCommas } from '../../base/text.ts';
import type { Archive, Listed } from '../archive.ts';
import { byId, element } from './dom.ts';
import type { Viewer } from './view.ts';

const SHOWN_AT_FIRST = 8;
const SHOWN_MORE = 50;

const fold = (text: string): string => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();

/** A combobox over every listed name. A `datalist` would need an element for each of up to 150,000. */
export function mountSearch(archive: Archive, viewer: Viewer): void {
  const input = byId<HTMLInputElement>('search');
  const list = byId('matches');
  let folded: string[] | undefined;
  let matches: Listed[] = [];
  let shown = 0;
  /** An index into the options. The one after the matches that are shown asks for more. */
  let active = 0;

  input.addEventListener('input', search);
  input.addEventListener('focus', search);
  input.addEventListener('blur', () => open(false));
  // A press on the list would blur the field, and close the list before the click.
  list.addEventListener('mousedown', (event) => event.preventDefault());
  input.addEventListener('keydown', (event) => {
    if (list.hidden || matches.length === 0 || event.isComposing) return;
    const options = list.children.length;
    if (event.key === 'Enter') choose(active);
    else if (event.key === 'ArrowDown' || event.key === 'ArrowUp') {
      active = (active + (event.key === 'ArrowDown' ? 1 : options - 1)) % options;
      open(true);
    } else return;
    event.preventDefault();
  });

  function search(): void {
    const query = fold(printable(input.value.trim()));
    folded ??= archive.listed.map(({ topic }) => fold(archive.shown(topic)));
    const words = query.split(/\s+/);
    const found = archive.listed.filter((_, index) => words.every((word) => folded?.[index]?.includes(word)));
    const exact = archive.listed.filter((_, index) => folded?.[index] === query);
    matches = [...new Set([...exact, ...found])];
    [shown, active] = [SHOWN_AT_FIRST, 0];
    open(query !== '');
  }

  function open(visible: boolean): void {
    list.hidden = !visible;
    input.setAttribute('aria-expanded', String(visible));
    if (visible && matches.length > 0) input.setAttribute('aria-activedescendant', `match-${active}`);
    else input.removeAttribute('aria-activedescendant');
    const options = matches
      .slice(0, shown)
      .map(({ topic, days }, index) => option(index, element('bdi', {}, archive.shown(topic)), plural(days, 'day')));
    if (matches.length > shown)
      options.push(option(shown, 'Show more', `${shown} of ${withCommas(matches.length)} matches`));
    const none = element('div', { role: 'option', 'aria-disabled': 'true' }, 'No day’s list has such a name.');
    list.replaceChildren(...(options.length > 0 ? options : [none]));
    if (visible) options[active]?.scrollIntoView({ block: 'nearest' });
  }

  function option(index: number, label: Node | string, detail: string): HTMLElement {
    const attributes = { role: 'option', id: `match-${index}`, 'aria-selected': String(index === active) };
    const made = element('div', attributes, label, element('small', {}, detail));
    made.addEventListener('click', () => choose(index));
    return made;
  }

  function choose(index: number): void {
    if (index === shown) {
      [shown, active] = [shown + SHOWN_MORE, index];
      open(true);
      return;
    }
    input.value = '';
    open(false);
    viewer.follow((matches[index] as Listed).topic);
  }
}
