import { createHash } from 'node:crypto';
import pMap from 'p-map';
import { addDays, type Day } from '../../shared/base/days.ts';
import { REPORT_DAYS } from '../../shared/cost/requests.ts';
import type { DayRecord, UnitRecord } from '../../shared/model/records.ts';
import { unitKey } from '../../shared/planning/units.ts';
import { dayKey } from '../../shared/store/keys.ts';
import { DAY } from '../day/generate.ts';
import type { Stack } from './stack.ts';

export const daysFrom = (first: Day, length: number): Day[] =>
  Array.from({ length }, (_, index) => addDays(first, index));

/**
 * Fills a store as a backfill of `days` would, without reading terabytes: the handlers count and rank the generated day,
 * and what they stored is copied under every other date. If `days` lack the generated day, the store then does too.
 */
export async function fillStore(stack: Stack, days: Day[]): Promise<void> {
  const { store, bucket } = stack;
  await stack.invoke('count', await stack.planBatches([DAY]));
  await stack.call('reduce', { group: 0 });
  const unit = (await store.ledger.unit(unitKey(DAY, 'english'))) as UnitRecord;
  const [record] = (await store.ledger.days()) as [DayRecord];
  const file = Buffer.from(bucket.get(dayKey(DAY)) as Uint8Array).toString();

  async function copy(day: Day): Promise<void> {
    const compact = (date: Day): string => date.replaceAll('-', '');
    const redate = (text: string): string =>
      text.replaceAll(DAY, day).replaceAll(`"${compact(DAY)}`, `"${compact(day)}`);
    for (const { key } of unit.partials) bucket.put(redate(key), bucket.get(key) as Uint8Array);
    bucket.put(dayKey(day), redate(file));
    const fileVersion = `"${createHash('md5').update(redate(file)).digest('hex')}"`;
    await store.ledger.replace('unit', redate(unit.key), JSON.parse(redate(JSON.stringify(unit))), undefined);
    await store.ledger.replace('day', day, { ...JSON.parse(redate(JSON.stringify(record))), fileVersion }, undefined);
  }
  await pMap(
    days.filter((day) => day !== DAY),
    copy,
    { concurrency: 8 },
  );
  if (days.includes(DAY)) return;
  await store.ledger.update('unit', unit.key, () => undefined);
  await store.ledger.update('day', DAY, () => undefined);
  bucket.delete(dayKey(DAY));
}

/** Gives the newest days other counts, in turn. They are those in which `publish` seeks rising names. */
export async function setNewestCounts({ store, bucket }: Stack, days: Day[], bodies: Buffer[]): Promise<void> {
  for (const [index, day] of days.slice(-REPORT_DAYS).entries()) {
    const body = bodies[index % bodies.length] as Buffer;
    await store.ledger.update('day', day, (record) => {
      if (record?.counts) bucket.put(record.counts.key, body);
      return record?.counts && { ...record, counts: { ...record.counts, size: body.length } };
    });
  }
}
