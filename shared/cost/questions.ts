// What a question asks of `count`, scaled from the few questions that the benchmark measures.
import * as limits from '../base/limits.ts';
import { CELLS, type Cell, type Field, type GkgColumn, gkgColumnsOf, isGcamKey } from '../model/fields.ts';
import { FILTERS, fieldsOf, isPlain, PLAIN, type Question, readsOf } from '../model/question.ts';
import type { Assumptions } from './assumptions.ts';
import { type Job, sum } from './workload.ts';

/** The root mean square of a row's different topics, measured on a real segment. Labels are taken to be like names. */
const TOPICS_A_ROW: Record<Field, number> = {
  names: 11.6,
  labels: 11.6,
  persons: 5.6,
  organizations: 3,
  themes: 29.5,
  countries: 2.5,
  places: 3.4,
  outlets: 1,
  languages: 1,
};
/** A row's mean, on the same segment. */
const COLUMN_BYTES: Record<GkgColumn, number> = {
  id: 17,
  date: 14,
  outlet: 14,
  url: 111,
  themes: 1081,
  locations: 471,
  persons: 81,
  organizations: 73,
  tone: 93,
  gcam: 8811,
  names: 227,
  translation: 0,
  extras: 344,
};
const NUMBER_BYTES = 8;
/** A day has at most some tens of thousands of these topics, and `count` holds over half a million. */
const FEW_TOPICS = /^(themes|countries|outlets|languages|labels)$/;

export interface Demands extends Job {
  /** Its pairs, against those of `--field names,names`. 0 for one field. */
  pairs: number;
  /** The text whose topics fill `count`'s memory. */
  spillBytes: number;
  /** For a GB of text: what it adds to the plain job on segments, and all that it takes on the table. */
  addedCpuSeconds: number;
  tableCpuSeconds: number;
  /** How many of the table's columns it reads, and their share of the table's bytes. */
  columns: number;
  readShare: number;
  peakMb: number;
}

export function demandsOf({ question = PLAIN, keepArticles }: Job, a: Assumptions): Demands {
  // Every question reads the outlet. Any column but the themes is priced by its size, at the rate of the names.
  const cells = [...readsOf(question).keys()].filter((name): name is Cell => name !== 'outlet' && !isGcamKey(name));
  const bytes = sum(cells, (cell) => (cell === 'themes' ? 0 : Math.max(CELLS[cell].bytes, NUMBER_BYTES)));
  const ofCells = (figure: 'CpuSecondsPerGb' | 'ReadShare', themes: number): number => {
    const [outlets, names] = [a[`articles.narrow${figure}`], a[`articles.names${figure}`]];
    return (cells.includes('themes') ? themes : outlets) + (bytes / CELLS.names.bytes) * Math.max(0, names - outlets);
  };
  const pairs = pairsARow(question) / (TOPICS_A_ROW.names ** 2 / 2);
  const always = pairs * a['pairs.cpuSecondsPerGb'] + (keepArticles ? a['articles.keepCpuSecondsPerGb'] : 0);
  const hasFewTopics = FEW_TOPICS.test(question.field);
  const heldMb = hasFewTopics ? 0 : bulkOf(question) * Math.max(0, a['count.aliasesPeakMb'] - a['count.peakMb']);
  const peakMb = heldMb + Math.max(a['count.peakMb'], keepArticles ? a['articles.peakMb'] : 0);
  return {
    keepArticles,
    pairs,
    spillBytes: hasFewTopics ? Infinity : a.spillBytes,
    addedCpuSeconds: always + (isPlain(question) ? 0 : a['question.cpuSecondsPerGb']),
    tableCpuSeconds: always + ofCells('CpuSecondsPerGb', a['articles.readCpuSecondsPerGb']),
    columns: 1 + cells.length,
    readShare: Math.min(1, ofCells('ReadShare', a['articles.readShare'])),
    peakMb: Math.ceil(Math.max(peakMb, isPlain(question) ? 0 : a['count.aliasesPeakMb'])),
  };
}

/** The bytes of the GKG's columns that a question reads, against those that the plain job reads. */
export function textAgainstPlain(question = PLAIN): number {
  const bytesOf = (asked: Question): number =>
    sum([...new Set(['date' as const, ...[...readsOf(asked).keys()].flatMap(gkgColumnsOf)])], (it) => COLUMN_BYTES[it]);
  return bytesOf(question) / bytesOf(PLAIN);
}

/** The memory that a question itself takes. The most aliases are 1, and so are the longest query and filters together. */
function bulkOf(question: Question): number {
  const { aliases, query = '', labels = [] } = question;
  const bytesOf = (texts: readonly string[]): number => sum(texts, (text) => Buffer.byteLength(text));
  const terms = [query, ...labels.map((label) => label.query), ...FILTERS.flatMap((filter) => question[filter])];
  const ofAliases = (aliases.length / limits.MAX_ALIASES + sum(aliases, bytesOf) / limits.MAX_ALIAS_BYTES) / 2;
  return ofAliases + bytesOf(terms) / (limits.MAX_QUERY_BYTES + limits.MAX_FILTER_BYTES);
}

/** At most this many, on average. */
function pairsARow(question: Question): number {
  const [first, second] = fieldsOf(question);
  const topicsOf = (field: Field): number =>
    Math.min(TOPICS_A_ROW[field], field === 'labels' ? (question.labels?.length ?? 0) : Infinity);
  return second ? (topicsOf(first) * topicsOf(second)) / (first === second ? 2 : 1) : 0;
}
