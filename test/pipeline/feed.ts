// A stand-in for GDELT's feed, and a store that follows it.
import { stampOf } from '../../shared/base/days.ts';
import { SLOT_MS } from '../../shared/model/slots.ts';
import { gdelt } from '../sources/support.ts';
import { segmentText } from '../support/rows.ts';
import { world } from '../support/world.ts';

export const DAY = '2023-07-02';
export const LIVE = { source: ['gdelt'], live: true };

/** The time and the stamp of DAY's slot. Slots below 0 and from 96 on are of the days around it. */
export const timeOf = (slot) => new Date(Date.parse(DAY) + slot * SLOT_MS);
export const slotStamp = (slot) => stampOf(timeOf(slot));

/** A row for each list of names. Every row has a URL of its own. */
export const rowsAt = (slot, lists, more = {}) =>
  segmentText(
    lists.map((names, row) => ({
      date: slotStamp(slot),
      url: `${slot}/${row}/${names}`,
      outlet: `${row % 3}.example`,
      tone: (slot + row) % 7,
      names,
      ...more,
    })),
  );

export async function followed(server = undefined) {
  const feed = server ?? (await gdelt());
  const w = world();
  w.time = timeOf(0);
  return Object.assign(w, {
    feed,
    /** GDELT publishes a slot ten minutes before its time. */
    appear(slot, text = rowsAt(slot, [['Common', `Only ${slot}`]]), options = {}) {
      w.time = new Date(Math.max(w.time, timeOf(slot) - 600_000));
      return feed.putSegment(slotStamp(slot), text, options);
    },
    live: (request = {}, options = {}) => w.run({ ...LIVE, ...request }, options),
    nightly: (defaults = {}) => w.daily({ source: ['gdelt'], ...defaults }),
    today: () => JSON.parse(w.text('today.json')),
    downloads: () => feed.requests.filter(({ method, path }) => method === 'GET' && path.endsWith('.zip')).length,

    /** A new store, made by one run over all that the feed holds. */
    async atOnce(request = {}) {
      const other = await followed(feed);
      other.time = timeOf(400);
      await other.run({ source: ['gdelt'], from: '2023-06-20', ...request });
      return other;
    },
  });
}
