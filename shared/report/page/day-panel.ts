import { addDays, isDay } from '../../base/days.ts';
import { percent, plural, printable, withCommas } from '../../base/text.ts';
import type { Coverage, ReportData, ReportDay, RisingLine } from '../data.ts';
import type { Archive, RankedPlace } from './archive.ts';
import { bar, button, byId, element, refill, setValue } from './dom.ts';
import { longDate, shortDate } from './format.ts';
import type { Viewer } from './view.ts';

const SHOWN_AT_FIRST = 25;

/** The chosen day: its picker, its ranking, how complete it is, and its rising names. */
export function mountDayPanel(archive: Archive, viewer: Viewer): void {
  const input = Object.assign(byId<HTMLInputElement>('day'), { min: archive.first, max: archive.last });
  let showAll = false;
  input.addEventListener('change', () => {
    if (isDay(input.value) && input.validity.valid) viewer.pick(input.value);
  });
  input.addEventListener('blur', () => setValue(input, viewer.view.day));
  byId('previous').addEventListener('click', () => viewer.pick(archive.neighbour(viewer.view.day, -1)));
  byId('next').addEventListener('click', () => viewer.pick(archive.neighbour(viewer.view.day, 1)));
  byId('more').addEventListener('click', () => {
    showAll = !showAll;
    render();
  });
  for (const cell of document.querySelectorAll('.count-heading')) cell.textContent = archive.data.count ?? 'count';
  viewer.watch(render);

  function render(): void {
    const date = viewer.view.day;
    const day = archive.day(date);
    setValue(input, date);
    byId('day-title').textContent = longDate(date);
    // Not `disabled`, which would throw the keyboard's focus away at either end.
    byId('previous').setAttribute('aria-disabled', String(date <= archive.first));
    byId('next').setAttribute('aria-disabled', String(date >= archive.last));
    byId('coverage').replaceChildren(...(day?.coverage ? coverageText(day.coverage) : []));
    renderRanking(day);
    renderRising(day);
  }

  function renderRanking(day: ReportDay | undefined): void {
    const places = archive.ranking(day);
    const dayBefore = day && archive.day(addDays(day.date, -1));
    const before = new Map(archive.ranking(dayBefore).map(({ topic, rank }) => [topic, rank]));
    const line = ({ topic, rank, count, share }: RankedPlace): HTMLElement =>
      element(
        'tr',
        {},
        element('td', { class: 'rank' }, String(rank)),
        element('td', {}, nameButton(topic, bar(count / (places[0] as RankedPlace).count))),
        element('td', { class: 'move' }, dayBefore ? movement(rank, before.get(topic)) : ''),
        element(
          'td',
          { class: 'number' },
          withCommas(count),
          share === undefined ? '' : element('small', { title: 'Share of the day’s articles' }, percent(share)),
        ),
      );
    refill(byId('ranking-lines'), (showAll ? places : places.slice(0, SHOWN_AT_FIRST)).map(line));
    byId('ranking').hidden = places.length === 0;
    byId('no-ranking').hidden = places.length > 0;
    byId('no-ranking').textContent = day ? 'No name was ranked on this day.' : 'There are no results for this day.';
    byId('more').hidden = places.length <= SHOWN_AT_FIRST;
    byId('more').textContent = showAll ? `Show the first ${SHOWN_AT_FIRST}` : `Show all ${withCommas(places.length)}`;
  }

  function renderRising(day: ReportDay | undefined): void {
    const note = risingNote(archive.data, day);
    byId('rising').hidden = note === undefined;
    byId('rising-note').textContent = note ?? '';
    const line = (rising: RisingLine): HTMLElement =>
      element(
        'tr',
        {},
        element('td', {}, nameButton(archive.data.names[rising.line[0]] as string)),
        element('td', { class: 'rise' }, riseText(rising)),
        element('td', { class: 'number' }, withCommas(rising.line[1])),
      );
    byId('rising-table').hidden = !day?.rising?.length;
    refill(byId('rising-lines'), (day?.rising ?? []).map(line));
  }

  function nameButton(topic: string, ...extras: Node[]): HTMLElement {
    const followed = viewer.view.names.includes(topic);
    const attributes = {
      class: 'name',
      'aria-pressed': String(followed),
      title: followed ? 'Remove from the charts' : 'Add to the charts',
      ...(followed ? { style: `--series:var(${viewer.colourOf(topic)})` } : {}),
    };
    return button(attributes, () => viewer.toggle(topic), element('bdi', {}, printable(topic)), ...extras);
  }
}

function risingNote({ days, risingUnreadable }: ReportData, day: ReportDay | undefined): string | undefined {
  if (risingUnreadable) return 'A day’s full counts could not be read. gdelt-topics rising names the file.';
  if (day?.rising?.length) return 'By share of articles, against the last four weeks.';
  if (day?.rising) return 'No name stands out against the last four weeks.';
  const since = days.find(({ rising }) => rising)?.date;
  if (since === undefined || !day?.coverage?.articles) return undefined;
  if (day.date > since || day === days[0]) return 'There is no day in the four weeks before to compare with.';
  return `This report has rising names from ${shortDate(since)}. For earlier days, run gdelt-topics rising.`;
}

function coverageText({
  articles,
  skipped,
  counted,
  expected,
  partial,
  completenessUnknown,
}: Coverage): (Node | string)[] {
  const noun = completenessUnknown ? 'file' : 'segment';
  const facts = [plural(articles, 'article'), `${withCommas(counted)} of ${plural(expected, noun)}`];
  if (skipped > 0) facts.push(`${plural(skipped, 'row')} skipped`);
  const doubts = [...(partial ? ['Partial day'] : []), ...(completenessUnknown ? ['Completeness unknown'] : [])];
  return [...doubts.flatMap((doubt) => [element('strong', { class: 'tag warning' }, doubt), ' ']), facts.join(' · ')];
}

function movement(rank: number, before: number | undefined): Node | string {
  if (before === rank) return '';
  if (before === undefined) return element('span', { class: 'new', title: 'Not on the list the day before' }, 'new');
  const [direction, arrow] = before > rank ? ['up', '▲'] : ['down', '▼'];
  const label = `${direction} from rank ${before}`;
  const attributes = { class: direction, role: 'img', 'aria-label': label, title: label };
  return element('span', attributes, `${arrow}${Math.abs(before - rank)}`);
}

function riseText({ times, atLeast }: RisingLine): string {
  if (times === undefined) return 'new';
  return `${atLeast ? '≥ ' : ''}${times < 10 ? times : withCommas(Math.floor(times))}×`;
}
