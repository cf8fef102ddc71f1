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
  act: () => void,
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
  if (focused >= 0) (buttons()[focused] ?? buttons().at(-1) ?? fallback)?.focus();
}

export function bar(part: number): HTMLElement {
  return element('span', { class: 'bar', style: `width:${(100 * (part || 0)).toFixed(1)}%` });
}

export function cssValue(property: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(property).trim();
}
