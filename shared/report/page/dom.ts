export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

/** Strings become text nodes. The page never parses markup, which is what keeps names text. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export function button(
  attributes: Record<string, string>,
  act: (event: MouseEvent) => void,
  ...children: (Node | string)[]
): HTMLElement {
  const made = element('button', { type: 'button', ...attributes }, ...children);
  made.addEventListener('click', act);
  return made;
}

/** Replaces the children, and keeps the keyboard's place among their buttons. With none left, it goes to `fallback`. */
export function refill(parent: HTMLElement, children: Node[], fallback?: HTMLElement): void {
  const buttons = (): HTMLElement[] => [...parent.querySelectorAll('button')];
  const focused = buttons().indexOf(document.activeElement as HTMLElement);
  parent.replaceChildren(...children);
  if (focused >= 0) (buttons()[focused] ?? buttons().at(-1) ?? fallback)?.focus({ preventScroll: true });
}

export function bar(part: number): HTMLElement {
  return element('span', { class: 'bar', style: `width:${(100 * (part || 0)).toFixed(1)}%` });
}

export function cssValue(property: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(property).trim();
}

/** The chart or the card that the reader last used. */
let anchor: Element | null | undefined;
for (const type of ['pointerdown', 'focusin']) {
  addEventListener(type, ({ target }) => {
    anchor = (target as Element).closest('.chart, main > .card') ?? anchor;
  });
}

/** Changes the page, and scrolls so that what the reader last used stays where it is on the screen. */
export function steadily(change: () => void): void {
  const before = anchor?.getClientRects()[0];
  change();
  const after = anchor?.getClientRects()[0];
  if (before && after) scrollBy(0, after.top - before.top);
}
