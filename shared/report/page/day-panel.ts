import { percent, plural, withCommas } from '../../base/text.ts';
import type { Archive, RankedPlace } from '../archive.ts';
import type { Coverage, ReportList } from '../data.ts';
import { mountDateField } from './date-field.ts';
import { bar, button, byId, element, refill } from './dom.ts';
import { capital, listTitle, meanText } from './format.ts';
import { foldedStories } from './stories.ts';
import type { Viewer } from './view.ts';
import { shareText } from './words.ts';

const SHOWN_AT_FIRST = 25;

/** The chosen day, month or year: its picker, its ranking, and how complete it is. */
export function mountDayPanel(archive: Archive, viewer: Viewer): void {
  let showAll = false;
  mountDateField('day', archive, viewer, (day) => viewer.pick(day));
  byId('previous').addEventListener('click', () => step(viewer, -1));
  byId('next').addEventListener('click', () => step(viewer, 1));
  byId('more').addEventListener('click', () => {
    showAll = !showAll;
    render();
  });
  byId('list-kinds').hidden = archive.listKinds.length === 1;
  for (const by of archive.listKinds) {
    const choice = button({}, () => viewer.change({ by }), by);
    byId('list-kinds').append(choice);
    viewer.watch(() => choice.setAttribute('aria-pressed', String(viewer.view.by === by)));
  }
  byId('count-heading').textContent = capital(archive.data.count ?? 'count');
  viewer.watch(render);

  function render(): void {
    const { day, by } = viewer.view;
    const list = archive.list(day, by);
    byId('day-title').textContent = listTitle(day, by);
    for (const [id, label, direction] of [
      ['previous', 'Previous', -1],
      ['next', 'Next', 1],
    ] as const) {
      byId(id).setAttribute('aria-label', `${label} ${by}`);
      // Not `disabled`, which would throw the keyboard's focus away at either end.
      byId(id).setAttribute('aria-disabled', String(archive.neighbour(day, direction, by) === undefined));
    }
    byId('coverage').replaceChildren(...(list?.coverage ? coverageText(list.coverage, by) : []));
    renderRanking(list);
  }

  function renderRanking(list: ReportList | undefined): void {
    const { by } = viewer.view;
    const places = archive.ranking(list);
    const day = by === 'day' ? archive.day(viewer.view.day) : undefined;
    const dayBefore = day && archive.day(day.date, -1);
    const before = new Map(archive.ranking(dayBefore).map(({ topic, rank }) => [topic, rank]));
    const meansLine = (values: RankedPlace['means']): Node | string => {
      const texts = archive.means.map((mean, index) => `${capital(mean)}\u00a0${meanText(mean, values[index])}`);
      return values.some((value) => value !== null) ? element('p', { class: 'means' }, texts.join(' · ')) : '';
    };
    const row = ({ topic, rank, count, share, means }: RankedPlace): HTMLElement =>
      element(
        'tr',
        {},
        element('td', { class: 'rank' }, String(rank)),
        element(
          'td',
          {},
          nameButton(archive, viewer, topic, bar(count / (places[0] as RankedPlace).count)),
          meansLine(means),
          (day && foldedStories(archive, day, topic)) ?? '',
        ),
        element('td', { class: 'move' }, dayBefore ? movement(rank, before.get(topic)) : ''),
        element(
          'td',
          { class: 'number' },
          withCommas(count),
          share === undefined ? '' : element('small', { title: shareText(archive, by) }, percent(share)),
        ),
      );
    refill(byId('ranking-lines'), (showAll ? places : places.slice(0, SHOWN_AT_FIRST)).map(row));
    const base = archive.hasCoverage ? ` Under each count is its ${shareText(archive, by).toLowerCase()}.` : '';
    byId('ranking-note').textContent = places.length > 0 ? `Choose one to chart it.${base}` : '';
    byId('ranking').hidden = places.length === 0;
    byId('no-ranking').hidden = places.length > 0;
    byId('no-ranking').textContent = list
      ? `Nothing was ranked for this ${by}.`
      : `There are no results for this ${by}.`;
    byId('more').hidden = places.length <= SHOWN_AT_FIRST;
    byId('more').textContent = showAll ? `Show the first ${SHOWN_AT_FIRST}` : `Show all ${withCommas(places.length)}`;
  }
}

/** Moves to the list before or after, or says that there is none. */
export function step(viewer: Viewer, direction: -1 | 1, repeated = false): void {
  if (viewer.step(direction, repeated)) return;
  byId('day-notice').textContent = `This is the report’s ${direction < 0 ? 'first' : 'last'} ${viewer.view.by}.`;
}

/** A name in a list, which puts it on the charts or takes it off. */
export function nameButton(archive: Archive, viewer: Viewer, topic: string, ...extras: Node[]): HTMLElement {
  const followed = viewer.names.includes(topic);
  const attributes = {
    class: 'name',
    'aria-pressed': String(followed),
    title: followed ? 'Remove from the charts' : 'Add to the charts',
    ...(followed ? { style: `--series:var(${viewer.colourOf(topic)})` } : {}),
  };
  return button(attributes, () => viewer.toggle(topic), element('bdi', {}, archive.shown(topic)), ...extras);
}

function coverageText(coverage: Coverage, by: string): (Node | string)[] {
  const { articles, passed, skipped, counted, expected, partial: incomplete, completenessUnknown } = coverage;
  const facts = [
    passed === undefined
      ? plural(articles, 'article')
      : `${withCommas(passed)} of ${plural(articles, 'article')} passed`,
    `${withCommas(counted)} of ${plural(expected, completenessUnknown ? 'file' : 'segment')}`,
  ];
  if (skipped > 0) facts.push(`${plural(skipped, 'row')} skipped`);
  const doubts = [...(incomplete ? [`Partial ${by}`] : []), ...(completenessUnknown ? ['Completeness unknown'] : [])];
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
