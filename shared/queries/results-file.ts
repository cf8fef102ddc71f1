// Reads a file of rankings, as this tool or a Spark job wrote it, in place of a store.
import { createReadStream } from 'node:fs';
import { type Day, isDay } from '../base/days.ts';
import { codeOf, InputError, messageOf } from '../base/errors.ts';
import { causeOf } from '../base/files.ts';
import { encodingOf } from '../base/names.ts';
import { giveWay } from '../base/pace.ts';
import { quoted } from '../base/text.ts';
import { ByteReader } from '../forms/byte-reader.ts';
import { isExtraMember, lastPart } from '../forms/file-names.ts';
import { gunzip } from '../forms/inflate.ts';
import { Expansion, MAX_ARCHIVE_DEPTH, packingOf } from '../forms/packing.ts';
import { zipMembers } from '../forms/zip.ts';
import type { Ranked } from '../model/rules.ts';
import type { DayList } from './forecast.ts';

/** The largest `top10.json` that a store can publish is about 90 MB. */
export const MAX_RESULTS_BYTES = 256 * 1024 * 1024;

const SHAPE = '[{"data":"2015-02-18","result":[{"topic":"…","count":1}]}]';

/** The days of a file in the format of `top10.json`, ascending, each by count descending. `-` is standard input. */
export async function readResultsFile(path: string): Promise<DayList[]> {
  const input = new ByteReader(path === '-' ? process.stdin : createReadStream(path));
  try {
    return await daysOf(await readTexts(input));
  } catch (cause) {
    const reason =
      causeOf(cause) + (codeOf(cause) === 'EISDIR' ? '. Name a results file, or give a store with --store' : '');
    throw new InputError(`${path === '-' ? 'standard input' : path}: ${reason}`, { cause });
  } finally {
    await input.close();
  }
}

/** The file's bytes, unpacked. A zip gives each member's, since Spark writes its results in several parts. */
async function readTexts(file: ByteReader): Promise<Buffer[]> {
  const expansion = new Expansion(file);
  const texts: Buffer[] = [];
  let size = 0;
  const read = async (input: ByteReader, depth: number): Promise<void> => {
    const packing = await packingOf(input);
    if (packing && depth === MAX_ARCHIVE_DEPTH) throw new Error(`it has archives more than ${depth} deep`);
    if (packing === 'gzip') return read(new ByteReader(gunzip(input, expansion)), depth + 1);
    if (packing === 'zip') {
      for await (const { name, open } of zipMembers(input, expansion)) {
        if (!isExtraMember(name) && lastPart(name) !== '_SUCCESS') await read(open(), depth + 1);
      }
      return;
    }
    const chunks: Buffer[] = [];
    for await (const chunk of input) {
      size += chunk.length;
      if (size > MAX_RESULTS_BYTES) throw new Error(`a results file may be at most ${MAX_RESULTS_BYTES / 2 ** 20} MiB`);
      chunks.push(Buffer.from(chunk));
    }
    if (chunks.length > 0) texts.push(Buffer.concat(chunks));
  };
  await read(file, 0);
  if (texts.length === 0) throw new Error('it is empty');
  return texts;
}

async function daysOf(texts: readonly Buffer[]): Promise<DayList[]> {
  const items = texts.flatMap((bytes) => {
    const value = parseJson(bytes);
    if (typeof value === 'object' && value !== null) return value;
    throw new Error(`it is not a results file, which looks like ${SHAPE}`);
  });
  const days = new Map<Day, DayList>();
  for (const [index, item] of items.entries()) {
    await giveWay();
    const day = dayListOf(item, index);
    // Files are often joined from runs that overlap, and that does no harm where they agree.
    const twin = days.get(day.date);
    if (twin && !sameCounts(twin.result, day.result))
      throw new Error(`${day.date} is there twice, with different lists`);
    days.set(day.date, twin ?? day);
  }
  return [...days.values()].sort((a, b) => (a.date < b.date ? -1 : 1));
}

function parseJson(bytes: Buffer): unknown {
  let text: string;
  try {
    text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    throw new Error('it is not a results file: it is not UTF-8 or UTF-16 text');
  }
  if (text.trim() === '') throw new Error('it is empty');
  try {
    // Spark and `jq -c '.[]'` write a day to a line, with no array around them.
    if (!/^\{.*\}\r?(\n|$)/.test(text)) return JSON.parse(text);
    return text.split('\n').flatMap((line) => (line.trim() === '' ? [] : [JSON.parse(line)]));
  } catch (error) {
    throw new Error(`it is not valid JSON (${messageOf(error)}). A results file is what --format json prints`);
  }
}

// By hand, since a schema library would copy two million lines to check them.
function dayListOf(item: unknown, index: number): DayList {
  const fields: Record<string, unknown> = Object(item);
  // Spark calls a tuple's parts `_1` and `_2`, and names a column that has no alias after its expression.
  const written = fields.data ?? fields.date ?? fields._1;
  const lists = Object.values(fields).filter(Array.isArray);
  const result = fields.result ?? (lists.length === 1 ? lists[0] : undefined);
  if (typeof written !== 'string' || !Array.isArray(result)) {
    throw new Error(`entry ${index + 1} lacks "data" or "result". A results file looks like ${SHAPE}`);
  }
  // With the year first, there is only one way to read a day.
  const data = written.replaceAll('/', '-').replace(/[T ]00:00:00(\.0+)?Z?$/, '');
  if (!isDay(data))
    throw new Error(`entry ${index + 1} is for ${quoted(written)}, which is not a day such as 2015-02-18`);
  const topics = new Set<string>();
  const lines = result.map((line: unknown, at): Ranked => {
    const { _1, _2, topic = _1, count: given = _2 } = fieldsOf(line);
    const count = (typeof given === 'string' && /^\d+$/.test(given) ? Number(given) : given) as number;
    if (typeof topic !== 'string' || topic === '') throw new Error(`name ${at + 1} of ${data} has no "topic"`);
    if (!Number.isSafeInteger(count) || count < 0) {
      throw new Error(`the "count" of ${quoted(topic)} on ${data} must be a whole number, 0 or more`);
    }
    if (topics.has(topic)) throw new Error(`${data} lists ${quoted(topic)} twice`);
    topics.add(topic);
    return { topic, count };
  });
  return { date: data, result: lines.sort((a, b) => b.count - a.count) };
}

/** A job that calls `toJSON` on each line leaves it as a string of JSON. */
function fieldsOf(line: unknown): Record<string, unknown> {
  try {
    return Object(typeof line === 'string' ? JSON.parse(line) : line);
  } catch {
    return {};
  }
}

function sameCounts(first: readonly Ranked[], second: readonly Ranked[]): boolean {
  const counts = new Map(first.map(({ topic, count }) => [topic, count]));
  return first.length === second.length && second.every(({ topic, count }) => counts.get(topic) === count);
}
