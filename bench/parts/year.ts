// Queries over a store that holds a year of full-size days.
import { link, mkdtemp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Day } from '../../shared/base/days.ts';
import type { DayRecord } from '../../shared/model/records.ts';
import { SLOTS_A_DAY } from '../../shared/model/slots.ts';
import { isStored } from '../../shared/queries/periods.ts';
import { trend } from '../../shared/queries/trend.ts';
import type { Objects } from '../../shared/store/backend.ts';
import { folderStore } from '../../shared/store/folder/folder-store.ts';
import { partialKey } from '../../shared/store/keys.ts';
import type { Store } from '../../shared/store/store.ts';
import { DAY, DayGenerator, slotStamp, topTen } from '../day/generate.ts';
import { partialOf } from '../day-partial.ts';
import type { Findings, Setting } from '../findings.ts';
import { daysFrom } from '../lambda/archive-store.ts';
import { timedCli } from '../process.ts';
import { checkAnswer, interleave, type Sample } from '../rounds.ts';

const YEAR = daysFrom(DAY, 366);
const MONTH = YEAR.slice(0, 31);
/** The year's days take turns at being one of this many generated days. */
const KINDS_OF_DAY = 4;
/** Node dies past this, so a ranking whose memory grew with the year's names would end the run. */
const HEAP_MB = 64;

interface Kind {
  path: string;
  size: number;
  articles: Map<string, number>;
}

/** A usual `top` is proved from the days' leaders. A very long one cannot be, and merges every name, which takes minutes. */
export async function year(top: number, setting: Setting): Promise<Findings> {
  const scratch = await mkdtemp(join(setting.scratch, 'year-'));
  const folder = join(scratch, 'store');
  const kinds: Kind[] = [];
  while (kinds.length < KINDS_OF_DAY) kinds.push(await makeKind(scratch, kinds.length));
  const kindOf = (day: Day): Kind => kinds[YEAR.indexOf(day) % KINDS_OF_DAY] as Kind;
  const store = await makeStore(scratch, folder, kindOf);

  async function show(days: Day[], right: unknown): Promise<Sample> {
    const args = ['show', '--store', folder, '--by', 'year', '--to', `${days.at(-1)}`, '--top', `${top}`];
    const run = await timedCli(args, { NODE_OPTIONS: `--max-old-space-size=${HEAP_MB}` });
    checkAnswer('show --by year', JSON.parse(run.stdout)[0].result.slice(0, 10), right);
    return run;
  }
  const [ofMonth, ofYear] = [MONTH, YEAR].map((days) => topTen(totals(days.map(kindOf))));
  const peaks = await interleave(setting.rounds, async () => ({
    month: await show(MONTH, ofMonth),
    year: await show(YEAR, ofYear),
  }));
  const command = `\`show --by year --top ${top}\``;
  return {
    figures: [
      {
        measure: "Stored bytes that one name's trend over a year reads",
        value: await trendShare(store, ofYear?.[0]?.topic ?? '', kindOf),
        unit: 'share',
        atMost: 0.01,
      },
      {
        measure: `${command}'s peak over a year, with its heap capped at ${HEAP_MB} MB`,
        value: peaks.year.peakMb,
        unit: 'mb',
      },
    ],
    samples: { [`${command}, a month`]: peaks.month, [`${command}, a year`]: peaks.year },
  };
}

async function makeKind(scratch: string, seed: number): Promise<Kind> {
  const generator = new DayGenerator({ seed, bare: true });
  const { body } = partialOf(Array.from({ length: SLOTS_A_DAY }, () => generator.nextSegment()));
  const path = join(scratch, `partial-${seed}`);
  await writeFile(path, body);
  return { path, size: body.length, articles: generator.countsBy('articles') };
}

/** `run` begins the store with one segment. Every day then gets that day's record, with a link to full-size counts. */
async function makeStore(scratch: string, folder: string, kindOf: (day: Day) => Kind): Promise<Store> {
  const segment = join(scratch, `${slotStamp(DAY, 0)}.gkg.csv`);
  await writeFile(segment, new DayGenerator({ bare: true }).nextSegment());
  await timedCli(['run', segment, '--store', folder]);
  const store = folderStore(folder, { durable: false });
  const [record] = (await store.ledger.days()) as [DayRecord];
  for (const date of YEAR) {
    const [{ path, size }, key] = [kindOf(date), partialKey(date, 'linked')];
    await link(path, store.objects.locate(key));
    const rows = record.rows * SLOTS_A_DAY;
    await store.ledger.update('day', date, () => ({
      ...record,
      date,
      rows,
      partials: [key],
      counts: { date, key, size },
    }));
  }
  return store;
}

function totals(days: Kind[]): Map<string, number> {
  const sums = new Map<string, number>();
  for (const kind of new Set(days)) {
    const times = days.filter((each) => each === kind).length;
    for (const [name, count] of kind.articles) sums.set(name, (sums.get(name) ?? 0) + count * times);
  }
  return sums;
}

/** The bytes that a trend reads, the ledger's records included, as a share of the days' full counts. */
async function trendShare({ objects, ledger }: Store, name: string, kindOf: (day: Day) => Kind): Promise<number> {
  const days = (await ledger.days()).filter(isStored);
  let bytesRead = JSON.stringify(days).length;
  const metered: Objects = Object.create(objects);
  metered.get = async (key, range) => {
    const bytes = await objects.get(key, range);
    bytesRead += bytes?.length ?? 0;
    return bytes;
  };
  const given = (await trend(metered, days, [name])).map(({ points }) => points?.[0]?.articles);
  checkAnswer(
    'trend',
    given,
    YEAR.map((day) => kindOf(day).articles.get(name) ?? 0),
  );
  return bytesRead / days.reduce((sum, { counts }) => sum + counts.size, 0);
}
