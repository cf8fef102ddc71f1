import { type Day, isDay } from '../../base/days.ts';
import type { Archive } from './archive.ts';
import { dayOfNumber, numberOfDay } from './format.ts';

/** As many as there are colours that can be told apart. */
const MAX_NAMES = 8;

/** Everything that the reader has chosen. It lives in the URL's fragment. */
export interface View {
  day: Day;
  from: Day;
  to: Day;
  names: string[];
  measure: 'count' | 'share';
}

export class Viewer {
  view: View;
  private readonly listeners: (() => void)[] = [];
  /** The name that holds each colour, so that a name keeps its colour while others come and go. */
  private colours: (string | undefined)[] = Array(MAX_NAMES).fill(undefined);

  constructor(private readonly archive: Archive) {
    this.view = this.fromUrl();
    this.show(this.view);
    addEventListener('hashchange', () => {
      if (location.hash !== fragmentOf(this.view)) this.show(this.fromUrl());
    });
  }

  /** Calls `render` now and after every change. */
  watch(render: () => void): void {
    this.listeners.push(render);
    render();
  }

  change(changes: Partial<View>): void {
    this.show({ ...this.view, ...changes });
    // Back undoes a zoom or a choice of names. A held arrow key would bury those under hundreds of days.
    if (Object.keys(changes).includes('day')) location.replace(fragmentOf(this.view));
    else location.hash = fragmentOf(this.view);
  }

  /** The range moves along when the day lies outside it. */
  pick(day: Day | undefined): void {
    if (day === undefined) return;
    const { from, to } = this.view;
    this.change({ day, ...(day < from || day > to ? this.around(day, this.span) : {}) });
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

  follow(name: string): void {
    this.change({ names: [...new Set([...this.view.names, name])].slice(-MAX_NAMES) });
  }

  toggle(name: string): void {
    if (this.view.names.includes(name)) this.change({ names: this.view.names.filter((other) => other !== name) });
    else this.follow(name);
  }

  /** The CSS property that holds a followed name's colour. */
  colourOf(name: string): string {
    return `--series-${this.colours.indexOf(name) + 1}`;
  }

  private show(view: View): void {
    this.view = view;
    this.colours = this.colours.map((name) => view.names.find((kept) => kept === name));
    for (const name of view.names) {
      if (!this.colours.includes(name)) this.colours[this.colours.indexOf(undefined)] = name;
    }
    for (const render of this.listeners) render();
  }

  private around(day: Day, days: number): Pick<View, 'from' | 'to'> {
    const [first, last] = [numberOfDay(this.archive.first), numberOfDay(this.archive.last)];
    const span = Math.min(Math.round(days), last - first + 1);
    const from = Math.min(Math.max(first, numberOfDay(day) - Math.floor(span / 2)), last - span + 1);
    return { from: dayOfNumber(from), to: dayOfNumber(from + span - 1) };
  }

  private fromUrl(): View {
    const { first, last, listed, hasCoverage } = this.archive;
    const given = new URLSearchParams(location.hash.slice(1));
    const dayAt = (key: string, otherwise: Day): Day => {
      const day = given.get(key) ?? '';
      return isDay(day) ? day : otherwise;
    };
    const within = (day: Day): Day => [first, day, last].sort()[1] as Day;
    const [from, to] = [dayAt('from', first), dayAt('to', last)].map(within).sort() as [Day, Day];
    const names = given.has('name') ? given.getAll('name') : listed.slice(0, 3).map(({ topic }) => topic);
    const measure = hasCoverage && given.get('measure') === 'share' ? 'share' : 'count';
    return { day: dayAt('day', to), from, to, names: [...new Set(names)].filter(Boolean).slice(0, MAX_NAMES), measure };
  }
}

function fragmentOf({ day, from, to, names, measure }: View): string {
  const fragment = new URLSearchParams({ day, from, to });
  // An empty name tells "none" from "not chosen yet".
  for (const name of names.length > 0 ? names : ['']) fragment.append('name', name);
  if (measure === 'share') fragment.set('measure', measure);
  return `#${fragment}`;
}
