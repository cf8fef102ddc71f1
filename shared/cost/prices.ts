import * as z from 'zod';
import { messageOf, UsageError } from '../base/errors.ts';
import { encodingOf } from '../base/names.ts';
import { parseWith } from '../model/request.ts';
import listed from './prices.json' with { type: 'json' };

/** US dollars an hour. */
export interface InstancePrice {
  ec2: number;
  emr: number;
}

export type Prices = Omit<typeof listed, 'instances'> & { instances: Record<string, InstancePrice> };

/** Lambda's is the price for arm64, which the stack deploys on. */
export const LIST_PRICES: Prices = listed;

const USD = 'must be an amount in US dollars';
const usd = z.number(USD).nonnegative(USD);
const { region, date, source, instances, ...amounts } = LIST_PRICES;
const schema = z
  .strictObject(
    {
      region: z.string('must be text'),
      date: z.string('must be text'),
      source: z.string('must be text'),
      instances: z.record(z.string(), z.strictObject({ ec2: usd, emr: usd }, 'must have "ec2" and "emr"')),
      ...Object.fromEntries(Object.keys(amounts).map((name) => [name, usd])),
    },
    'must be an object of prices',
  )
  .partial();

/** A user's prices, in the shape of `prices.json`. What the file leaves out keeps its list price. */
export function parsePrices(file: Uint8Array, where: string): Prices {
  try {
    const own = parseWith(schema, JSON.parse(new TextDecoder(encodingOf(file)).decode(file)));
    const unstated = { region: 'your region', date: 'no date', source: where };
    return { ...LIST_PRICES, ...unstated, ...own, instances: { ...instances, ...own.instances } };
  } catch (cause) {
    const what = cause instanceof SyntaxError ? 'it is not JSON: ' : '';
    throw new UsageError(`${where}: ${what}${messageOf(cause)}`, { cause });
  }
}
