import { type Day, isDay } from '../../base/days.ts';
import type { Archive, ListKind } from './archive.ts';
import { dayOfNumber, numberOfDay } from './format.ts';

/** As many as there are colours that can be told apart. */
export const MAX_NAMES = 8;

/** Everything that the reader has chosen. It lives in the URL's fragment. */
export interface View {
  day: Day;
  /** Whether the list is that of the day, or of its month or year. */
  by: ListKind;
  from: Day;
  to: Day;
  /** The name that holds each colour, or ''. So a name keeps its colour while others come and go, and in a link. */
  slots: string[];
  measure: 'count' | 'share';
  smooth: boolean;
}

export class Viewer {
  view: View;
  /** Called in place of adding a name when every colour is taken. */
  onCrowded: (name: string) => void = () => {};
  private readonly listeners: (() => void)[] = [];
  private gesture: string | undefined;

  constructor(private readonly archive: Archive) {
    this.view = this.fromUrl();
    addEventListener('hashchange', () => {
      if (location.hash === fragmentOf(this.view)) return;
      this.endGesture();
      this.show(this.fromUrl());
    });
  }

  /** Calls `render` now and after every change. */
  watch(render: () => void): void {
    this.listeners.push(render);
    render();
  }

  /** Back undoes a change. Changes in a row from one `gesture`, such as a held key, are undone together. */
  change(changes: Partial<View>, gesture?: string): void {
    const continued = gesture !== undefined && gesture === this.gesture;
    this.gesture = gesture;
    this.show({ ...this.view, ...changes });
    if (continued) location.replace(fragmentOf(this.view));
    else location.hash = fragmentOf(this.view);
  }

  endGesture(): void {
    this.gesture = undefined;
  }

  /** The range moves along when the day lies outside it. */
  pick(day: Day | undefined, gesture?: string): void {
    if (day === undefined) return;
    const { from, to } = this.view;
    this.change({ day, ...(day < from || day > to ? this.around(day, this.span) : {}) }, gesture);
  }

  zoom(days: number): void {
    const { day, from, to } = this.view;
    const middle = day >= from && day <= to ? day : dayOfNumber(numberOfDay(from) + Math.floor(this.span / 2));
    this.change(this.around(middle, days));
  }

  /** The days in the range. */
  get span(): number {
    return numberOfDay(this.view.to) - numberOfDay(this.view.from) + 1;
  }

  /** The names on the charts. */
  get names(): string[] {
    return this.view.slots.filter(Boolean);
  }

  /** The address of this very view. */
  get link(): string {
    return new URL(fragmentOf(this.view), location.href).href;
  }

  follow(name: string): void {
    if (this.names.includes(name)) return;
    if (this.names.length < MAX_NAMES) this.swap('', name);
    else this.onCrowded(name);
  }

  toggle(name: string): void {
    if (this.names.includes(name)) this.swap(name, '');
    else this.follow(name);
  }

  swap(leaving: string, coming: string): void {
    const { slots } = this.view;
    this.change({ slots: slots.with(slots.indexOf(leaving), coming) });
  }

  /** The CSS property that holds a followed name's colour. */
  colourOf(name: string): string {
    return `--series-${this.view.slots.indexOf(name) + 1}`;
  }

  private show(view: View): void {
    this.view = view;
    for (const render of this.listeners) render();
  }

  private around(day: Day, days: number): Pick<View, 'from' | 'to'> {
    const [first, last] = [numberOfDay(this.archive.first), numberOfDay(this.archive.last)];
    const span = Math.min(Math.round(days), last - first + 1);
    const from = Math.min(Math.max(first, numberOfDay(day) - Math.floor(span / 2)), last - span + 1);
    return { from: dayOfNumber(from), to: dayOfNumber(from + span - 1) };
  }

  private fromUrl(): View {
    const { archive } = this;
    const given = new URLSearchParams(location.hash.slice(1));
    const dayAt = (key: string, otherwise: Day): Day => {
      const day = given.get(key) ?? '';
      return isDay(day) ? archive.within(day) : otherwise;
    };
    const [from, to] = [dayAt('from', archive.first), dayAt('to', archive.last)].sort() as [Day, Day];
    const names = given.has('name') ? given.getAll('name') : archive.listed.slice(0, 3).map(({ topic }) => topic);
    const once = names.map((name, slot) => (names.indexOf(name) === slot ? name : ''));
    return {
      day: dayAt('day', to),
      by: archive.listKinds.find((kind) => kind === given.get('by')) ?? 'day',
      from,
      to,
      slots: Array.from({ length: MAX_NAMES }, (_, slot) => once[slot] ?? ''),
      measure: archive.hasCoverage && given.get('measure') === 'share' ? 'share' : 'count',
      smooth: given.has('smooth'),
    };
  }
}

function fragmentOf({ day, by, from, to, slots, measure, smooth }: View): string {
  const fragment = new URLSearchParams({ day, from, to });
  // One empty name stays when there are none, which tells "none" from "not chosen yet".
  for (const name of slots.slice(0, Math.max(1, slots.findLastIndex(Boolean) + 1))) fragment.append('name', name);
  if (by !== 'day') fragment.set('by', by);
  if (measure === 'share') fragment.set('measure', measure);
  if (smooth) fragment.set('smooth', '7');
  return `#${fragment}`;
}
