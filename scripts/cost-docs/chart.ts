// Cost against time for the archive, on logarithmic axes, as an SVG that needs no script or font file.
import { cheapestOfEachReport, DATA_BYTES } from '../../shared/cost/clusters.ts';
import { type Comparison, CPU_DOUBT, planOf } from '../../shared/cost/comparison.ts';
import { dollars, percent, secondsText } from '../../shared/cost/figures.ts';

const [WIDTH, HEIGHT] = [760, 480];
const PLOT = { left: 64, right: 736, top: 96, bottom: 432 };
const TIMES = { '1 min': 60, '2 min': 120, '5 min': 300, '10 min': 600, '30 min': 1800, '1 h': 3600, '2 h': 7200 };
const COSTS = { '$0.10': 0.1, '$0.20': 0.2, '$0.50': 0.5, $1: 1, $2: 2, $5: 5, $10: 10 };
const [OURS, THEIRS, INK] = ['#0b62c4', '#b45309', '#1f2328'];

const along = (value: number, [least, most]: [number, number], from: number, to: number): number =>
  Math.round(10 * (from + ((to - from) * Math.log(value / least)) / Math.log(most / least))) / 10;
const xOf = (seconds: number): number => along(seconds, [60, 7200], PLOT.left, PLOT.right);
const yOf = (usd: number): number => along(usd, [0.1, 10], PLOT.bottom, PLOT.top);

const text = (x: number, y: number, words: string, more = ''): string =>
  `<text x="${x}" y="${y}"${more && ` ${more}`}>${words}</text>`;
const anchor = (side: string): string => `text-anchor="${side}"`;
const circle =
  (fill: string) =>
  (x: number, y: number): string =>
    `<circle cx="${x}" cy="${y}" r="4.5" fill="${fill}" stroke="${THEIRS}" stroke-width="1.5"/>`;
const diamond =
  (fill: string) =>
  (x: number, y: number): string =>
    `<path d="M${x} ${y}m0 -7l7 7l-7 7l-7 -7z" fill="${fill}" stroke="${OURS}" stroke-width="1.5"/>`;

const MARKS = {
  published: { draw: circle(THEIRS), name: 'Spark on EMR, as published' },
  derived: { draw: circle('#fff'), name: 'as published, with a time derived from the cost' },
  modelled: { draw: diamond(OURS), name: 'gdelt-topics on Lambda, modelled' },
  slow: { draw: diamond('#fff'), name: `modelled, with a CPU ${percent(CPU_DOUBT)} slower` },
};

function axes(): string[] {
  const { left, right, top, bottom } = PLOT;
  const line = (path: string): string => `<path d="${path}" stroke="#e3e6ea"/>`;
  return [
    ...Object.entries(TIMES).flatMap(([name, seconds]) => [
      line(`M${xOf(seconds)} ${top}V${bottom}`),
      text(xOf(seconds), bottom + 18, name, anchor('middle')),
    ]),
    ...Object.entries(COSTS).flatMap(([name, usd]) => [
      line(`M${left} ${yOf(usd)}H${right}`),
      text(left - 8, yOf(usd) + 4, name, anchor('end')),
    ]),
    text((left + right) / 2, HEIGHT - 10, 'time for the run; both axes are logarithmic', anchor('middle')),
  ];
}

function legend(): string[] {
  return Object.values(MARKS).flatMap(({ draw, name }, index) => {
    const [x, y] = [PLOT.left + 6 + (index % 2) * 260, 52 + Math.floor(index / 2) * 22];
    return [draw(x, y), text(x + 14, y + 4, name)];
  });
}

/** Short lines, one under another, so that the labels of near marks stay apart. */
function label(lines: string[], x: number, y: number, colour: string): string[] {
  return lines.map((words, index) =>
    text(x, Math.round(y + 15 * index), words, `${anchor('middle')} fill="${colour}" font-weight="600"`),
  );
}

export function chartOf(archive: Comparison): string {
  const [best] = cheapestOfEachReport(archive.clusters);
  const theirs = archive.clusters.flatMap((run) => {
    const { bytes, seconds, publishedUsd: usd, flags } = run;
    if (bytes !== DATA_BYTES.all || seconds === null || usd === null) return [];
    const mark = MARKS[flags.includes('derived') ? 'derived' : 'published'].draw(xOf(seconds), yOf(usd));
    if (run !== best) return [mark];
    const [x, y] = [xOf(seconds), yOf(usd)];
    const words = ['best cluster', `${secondsText(seconds)}, ${dollars(usd)}`];
    return [mark, `<path d="M${x} ${y}l-30 -50" stroke="${THEIRS}"/>`, ...label(words, x - 40, y - 72, THEIRS)];
  });
  const plans = [planOf(archive, 'fastest'), planOf(archive, 'cheapest')];
  const ours = plans.flatMap(({ seconds, usd, range }) => {
    const [at, slow] = [[xOf(seconds), yOf(usd)] as const, [xOf(range.seconds[1]), yOf(range.usd[1])] as const];
    return [
      `<path d="M${at.join(' ')}L${slow.join(' ')}" stroke="${OURS}" stroke-dasharray="3 3"/>`,
      MARKS.slow.draw(...slow),
      MARKS.modelled.draw(...at),
      ...label([secondsText(seconds), dollars(usd)], at[0], at[1] + 24, OURS),
    ];
  });
  const title = "Cost against time for 3.7 TB of GDELT's GKG";
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" width="${WIDTH}" role="img" font-family="system-ui, sans-serif" font-size="13" fill="${INK}">`,
    `<title>${title}</title>`,
    `<rect width="${WIDTH}" height="${HEIGHT}" rx="6" fill="#fff"/>`,
    text(PLOT.left, 28, title, 'font-size="17" font-weight="600"'),
    ...legend(),
    ...axes(),
    ...theirs,
    ...ours,
    '</svg>\n',
  ].join('\n');
}
