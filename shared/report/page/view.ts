import { type Day, isDay } from '../../base/days.ts';
import { type Archive, dayOfNumber, type ListKind, numberOfDay } from '../archive.ts';
import type { ReportDay } from '../data.ts';
import { steadily } from './dom.ts';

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

  constructor(private readonly archive: Archive) {
    this.view = this.fromUrl();
    addEventListener('hashchange', () => {
      if (location.hash !== fragmentOf(this.view)) this.show(this.fromUrl());
    });
  }

  /** Calls `render` now and after every change. */
  watch(render: () => void): void {
    this.listeners.push(render);
    render();
  }

  /** Back undoes a change. One that is `repeated`, by a key that is held, is undone with the one before it. */
  change(changes: Partial<View>, repeated = false): void {
    this.show({ ...this.view, ...changes });
    if (repeated) location.replace(fragmentOf(this.view));
    else location.hash = fragmentOf(this.view);
  }

  /** The range moves along when the day lies outside it. */
  pick(day: Day | undefined): void {
    if (day !== undefined) this.change({ day, ...(this.inRange(day) ? {} : this.around(day, this.span)) });
  }

  /**
   * Goes to the list before or after, and returns false if there is none. A day that the range leaves out comes into
   * it. A step past the range's end takes the range along, no further than it must.
   */
  step(direction: -1 | 1, repeated = false): boolean {
    const { day, by, from, to } = this.view;
    const shown = this.inRange(day) ? [] : this.archive.between(from, to);
    const next = shown.at(day < from ? 0 : -1)?.date ?? this.archive.neighbour(day, direction, by);
    if (next === undefined) return false;
    const shift = this.inRange(next) ? 0 : numberOfDay(next) - numberOfDay(next < from ? from : to);
    const moved = (end: Day): Day => dayOfNumber(numberOfDay(end) + shift);
    this.change({ day: next, from: moved(from), to: moved(to) }, repeated);
    return true;
  }

  /** The day of a name's highest point, as its line is drawn. A day of misdated rows alone counts only while in range. */
  peakOf(name: string): ReportDay | undefined {
    const days = this.archive.data.days.filter(({ date, coverage }) => coverage?.counted !== 0 || this.inRange(date));
    return this.archive.peaks(days, name, this.view.measure, this.view.smooth)[0];
  }

  zoom(days: number): void {
    const { day, from } = this.view;
    const middle = this.inRange(day) ? day : dayOfNumber(numberOfDay(from) + Math.floor(this.span / 2));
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
    steadily(() => {
      for (const render of this.listeners) render();
    });
  }

  private inRange(day: Day): boolean {
    return day >= this.view.from && day <= this.view.to;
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
    const { opensOn = archive.last, charted } = archive.data;
    const [from, to] = [dayAt('from', archive.first), dayAt('to', opensOn)].sort() as [Day, Day];
    const leaders = archive.listed.slice(0, archive.followed.size > 0 ? MAX_NAMES : 3).map(({ topic }) => topic);
    const usual = charted ? [...archive.followed].slice(0, charted) : leaders;
    const names = given.has('name') ? given.getAll('name') : usual;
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
