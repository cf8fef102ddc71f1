// One question of `questions.ts`, from a day's segments and from the kept days, beside its peers.
import type { Day } from '../../shared/base/days.ts';
import { messageOf } from '../../shared/base/errors.ts';
import { noSlower, sideBySide } from '../checkout.ts';
import { ask, type Peer, peer } from '../contenders.ts';
import { DAY } from '../day/generate.ts';
import type { Figure, Findings, Form, Setting } from '../findings.ts';
import { answersOf, checkAnswers, rightLines } from '../questions/answers.ts';
import { CODECS, KEPT_DAYS, keptTable, nodeFor } from '../questions/kept-days.ts';
import { QUESTIONS, type Question } from '../questions/questions.ts';
import { type Rows, segmentRows, tableRows } from '../questions/sql.ts';
import { interleave, type Sample } from '../rounds.ts';

/** What a day's CPU time from segments should at least be, as a multiple of that from the table. */
const TABLE_GAIN = 3;

/** The articles in one form, and the peers that read them, each with its target. */
interface Source {
  form: Form;
  folder: string;
  days: Day[];
  rows: Rows;
  node?: string;
  peers: [Peer, number][];
}

async function sourcesOf({ segments = {}, table, oneDay }: Question, setting: Setting): Promise<Source[]> {
  const { folder } = setting.day.csv;
  const peers = Object.entries(segments) as Source['peers'];
  const sources: Source[] = [{ form: 'segments', folder, days: [DAY], rows: segmentRows(folder), peers }];
  for (const form of CODECS) {
    if (table === undefined || !setting.forms.includes(form)) continue;
    const kept = await keptTable(setting, form);
    const [days, rows] = oneDay ? [[DAY], tableRows(kept, DAY)] : [KEPT_DAYS, tableRows(kept, '*')];
    sources.push({ form, folder: kept, days, rows, node: nodeFor(form), peers: [['DuckDB', table]] });
  }
  return sources.filter(({ form }) => setting.forms.includes(form));
}

function argumentsOf({ command, options, oneDay }: Question, { folder }: Source): string[] {
  const range = oneDay ? ['--from', DAY, '--to', DAY] : [];
  return [
    command ?? 'top',
    folder,
    ...options,
    ...range,
    '--format',
    'jsonl',
    '--workers',
    '1',
    ...(command ? [] : ['--stoplist', 'none']),
  ];
}

const forShell = (text: string): string => (/^[\w./,-]+$/.test(text) ? text : `'${text}'`);

export async function measureQuestion(question: Question, setting: Setting): Promise<Findings> {
  const { title, beside } = question;
  const baseline = beside && QUESTIONS[beside[0] as keyof typeof QUESTIONS];
  const sources = await sourcesOf(question, setting);
  const { against } = setting;
  /** An older commit may not know the question, or the table's format. */
  const tooOld = new Set<Source>();
  // DuckDB works out the right answers now, so that this takes none of the rounds' time.
  for (const asked of [question, baseline]) if (asked) await rightLines(setting.day.csv, asked.sql);

  async function ours(asked: Question, source: Source, root?: string): Promise<Sample> {
    const right = await rightLines(setting.day.csv, asked.sql);
    const run = await ask(argumentsOf(asked, source), { node: source.node, root });
    checkAnswers(`${asked.title}, from ${source.form},`, answersOf(run.stdout), source.days, right);
    return run;
  }

  function leaveOut(source: Source, error: unknown): undefined {
    console.log(`${against?.commit} is left out of ${source.form}: ${messageOf(error).split('\n')[1]}`);
    tooOld.add(source);
  }

  async function play(source: Source, turn: number): Promise<[string, Sample | undefined][]> {
    const [own, earlier] = await sideBySide(tooOld.has(source) ? undefined : against, turn, (root) =>
      root === '.' ? ours(question, source) : ours(question, source, root).catch((error) => leaveOut(source, error)),
    );
    const round: [string, Sample | undefined][] = [
      ['ours', own],
      [`${against?.commit}`, earlier],
    ];
    if (baseline && source.form === 'segments') round.push([baseline.title, await ours(baseline, source)]);
    for (const [name] of source.peers) {
      const job = name === 'DuckDB' ? question.sql(source.rows) : (question.options[1] ?? 'articles');
      const run = await peer(name, source.folder, job);
      checkAnswers(name, run.days, source.days, await rightLines(setting.day.csv, question.sql));
      round.push([name, run]);
    }
    return round;
  }

  for (const source of sources) {
    const command = [source.node ?? 'node', 'dist/cli.js', ...argumentsOf(question, source).map(forShell)].join(' ');
    console.log(command.length > 300 ? `${command.slice(0, 300)}…` : command);
  }
  const samples = await interleave(setting.rounds, async (turn) => {
    const round: Record<string, Sample> = {};
    for (const source of sources) {
      for (const [who, sample] of await play(source, turn)) if (sample) round[`${source.form}: ${who}`] = sample;
    }
    return round;
  });

  function* figuresOf({ form, days, peers }: Source): Generator<Figure> {
    const own = samples[`${form}: ours`] as Sample;
    const ratioOf = (label: string): number => (samples[label] as Sample).cpuSeconds / own.cpuSeconds;
    const measure = title;
    for (const [name, atLeast] of peers) {
      const column = `${name}, ${form}`;
      yield { block: 'peers', measure, column, value: ratioOf(`${form}: ${name}`), unit: 'times', atLeast };
    }
    if (form !== 'segments' && samples['segments: ours'] && !question.oneDay) {
      const [column, value] = [`Segments against ${form}`, days.length * ratioOf('segments: ours')];
      yield { block: 'table', measure, column, value, unit: 'times', atLeast: TABLE_GAIN };
    }
    if (form === 'segments' && baseline) {
      const [value, atMost] = [1 / ratioOf(`${form}: ${baseline.title}`), beside[1]];
      const than = baseline.title.replace(/^N/, 'n');
      yield { block: 'features', measure: `${title}, against ${than}`, value, unit: 'times', atMost };
    }
    const earlier = samples[`${form}: ${against?.commit}`];
    if (against && earlier) yield noSlower(`${title}, from ${form}`, against, own, earlier);
  }
  return { figures: sources.flatMap((source) => [...figuresOf(source)]), samples };
}
