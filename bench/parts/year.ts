// Queries over a store that holds a year of full-size days.
import { link, mkdtemp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Day } from '../../shared/base/days.ts';
import { MAX_TOP } from '../../shared/base/limits.ts';
import type { DayRecord } from '../../shared/model/records.ts';
import { SLOTS_A_DAY } from '../../shared/model/slots.ts';
import { isStored } from '../../shared/queries/periods.ts';
import { trend } from '../../shared/queries/trend.ts';
import type { Objects } from '../../shared/store/backend.ts';
import { folderStore } from '../../shared/store/folder/folder-store.ts';
import { partialKey } from '../../shared/store/keys.ts';
import type { Store } from '../../shared/store/store.ts';
import { sideBySide } from '../checkout.ts';
import { DAY, DayGenerator, leaders, slotStamp } from '../day/generate.ts';
import { type CountedDay, differentDays } from '../day-partial.ts';
import type { Findings, Setting } from '../findings.ts';
import { daysFrom } from '../lambda/archive-store.ts';
import { timedCli } from '../process.ts';
import { checkAnswer, interleave, type Sample } from '../rounds.ts';

const YEAR = daysFrom(DAY, 366);
const MONTH = YEAR.slice(0, 31);
/** Node dies past this, so a ranking whose memory grew with the year's names would end the run. */
const HEAP_MB = 64;

type Kind = CountedDay & { path: string };

interface StoredYear {
  folder: string;
  store: Store;
  kindOf(day: Day): Kind;
}

let made: Promise<StoredYear> | undefined;

/** The parts that need the store share it, since it takes longer to make than to query. */
function storedYear({ scratch: parent }: Setting): Promise<StoredYear> {
  made ??= (async () => {
    const scratch = await mkdtemp(join(parent, 'year-'));
    const folder = join(scratch, 'store');
    const kinds = differentDays().map((day, seed) => ({ ...day, path: join(scratch, `partial-${seed}`) }));
    await Promise.all(kinds.map(({ path, body }) => writeFile(path, body)));
    const kindOf = (day: Day): Kind => kinds[YEAR.indexOf(day) % kinds.length] as Kind;
    return { folder, kindOf, store: await makeStore(scratch, folder, kindOf) };
  })();
  return made;
}

/** Ranks the first `days` of the year as one period, and checks every place. */
async function show({ folder, kindOf }: StoredYear, days: Day[], top: number, root?: string): Promise<Sample> {
  const args = ['show', '--store', folder, '--by', 'year', '--to', `${days.at(-1)}`, '--top', `${top}`];
  const run = await timedCli([...args, '--format', 'json'], {
    env: { NODE_OPTIONS: `--max-old-space-size=${HEAP_MB}` },
    root,
  });
  checkAnswer('show --by year', JSON.parse(run.stdout)[0].result, leaders(totals(days.map(kindOf)), top));
  return run;
}

/** A usual ranking is proved from the days' leaders, and a trend reads one block of each day. */
export async function year(setting: Setting): Promise<Findings> {
  const stored = await storedYear(setting);
  const command = '`show --by year`';
  const found = await interleave(setting.rounds, async () => ({
    month: await show(stored, MONTH, 10),
    year: await show(stored, YEAR, 10),
  }));
  const [first] = leaders(stored.kindOf(DAY).articles, 1);
  return {
    figures: [
      {
        measure: "Stored bytes that one name's trend over a year reads",
        value: await trendShare(stored.store, first?.topic ?? '', stored.kindOf),
        unit: 'share',
        atMost: 0.01,
      },
      {
        measure: `${command}'s peak over a year, with its heap capped at ${HEAP_MB} MB`,
        value: found.year.peakMb,
        unit: 'mb',
      },
    ],
    samples: { [`${command}, a month`]: found.month, [`${command}, a year`]: found.year },
  };
}

/** A very long ranking cannot be proved from the leaders, so it merges every name. */
export async function merge(setting: Setting): Promise<Findings> {
  const { rounds, against } = setting;
  const stored = await storedYear(setting);
  const label = `\`show --top ${MAX_TOP}\`, a month`;
  const earlier = `${label}, at ${against?.commit}`;
  const samples = await interleave<string>(rounds, async (turn) => {
    const [ours, theirs] = await sideBySide(against, turn, (root) => show(stored, MONTH, MAX_TOP, root));
    return { [label]: ours, ...(theirs && { [earlier]: theirs }) };
  });
  const [ours, theirs] = [samples[label] as Sample, samples[earlier]];
  const measure = `A full merge's speed against ${against?.commit}'s`;
  return { figures: theirs ? [{ measure, value: theirs.cpuSeconds / ours.cpuSeconds, unit: 'times' }] : [], samples };
}

/** `run` begins the store with one segment. Every day then gets that day's record, with a link to full-size counts. */
async function makeStore(scratch: string, folder: string, kindOf: (day: Day) => Kind): Promise<Store> {
  const segment = join(scratch, `${slotStamp(DAY, 0)}.gkg.csv`);
  await writeFile(segment, new DayGenerator({ bare: true }).nextSegment());
  await timedCli(['run', segment, '--store', folder, '--stoplist', 'none']);
  const store = folderStore(folder, { durable: false });
  const [record] = (await store.ledger.days()) as [DayRecord];
  for (const date of YEAR) {
    const [{ path, body }, key] = [kindOf(date), partialKey(date, 'linked')];
    await link(path, store.objects.locate(key));
    const rows = record.rows * SLOTS_A_DAY;
    await store.ledger.update('day', date, () => ({
      ...record,
      date,
      rows,
      partials: [key],
      counts: { date, key, size: body.length },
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
