// Parsers for the values of `cost`'s options.

import { InvalidArgumentError } from 'commander';
import * as z from 'zod';
import { messageOf, UsageError } from '../../shared/base/errors.ts';
import { readOptionFile } from '../../shared/base/files.ts';
import { encodingOf } from '../../shared/base/names.ts';
import { LIST_PRICES, type Prices } from '../../shared/cost/prices.ts';
import { parseWith } from '../../shared/model/request.ts';

const NUMBER = String.raw`(?:\d+\.?\d*|\.\d+)`;
const UNIT_SECONDS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400 };
const DURATION_PART = new RegExp(
  `(${NUMBER}) ?(s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:(?:ou)?rs?)?|d(?:ays?)?) ?`,
  'g',
);

/** `90s`, `30m` or `1h30m`. A bare number is refused, since it could be seconds or minutes. */
export function duration(text: string): number {
  let seconds = 0;
  const rest = text.toLowerCase().replace(DURATION_PART, (_, amount: string, unit: string) => {
    seconds += Number(amount) * (UNIT_SECONDS[unit.charAt(0)] ?? 0);
    return '';
  });
  if (rest === '' && seconds > 0) return seconds;
  throw new InvalidArgumentError('It must be a time with its unit, such as 90s, 30m or 1h30m.');
}

export function usd(text: string): number {
  if (new RegExp(String.raw`^\$?${NUMBER}$`).test(text)) return Number(text.replace('$', ''));
  throw new InvalidArgumentError('It must be an amount in US dollars, such as 0.25.');
}

export function positive(text: string): number {
  if (new RegExp(`^${NUMBER}$`).test(text) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('It must be a number above 0.');
}

export function assumption(text: string, earlier: Record<string, number> = {}): Record<string, number> {
  const [, name, value] = new RegExp(String.raw`^([\w.]+)=(-?${NUMBER}(?:e[+-]?\d+)?)$`, 'i').exec(text) ?? [];
  if (name) return { ...earlier, [name]: Number(value) };
  throw new InvalidArgumentError('It must be NAME=NUMBER, such as cpuSpeed=0.8.');
}

const USD = 'must be an amount in US dollars';
const amount = z.number(USD).nonnegative(USD);
const { region, date, source, instances, ...amounts } = LIST_PRICES;
const schema = z
  .strictObject(
    {
      region: z.string('must be text'),
      date: z.string('must be text'),
      source: z.string('must be text'),
      instances: z.record(z.string(), z.strictObject({ ec2: amount, emr: amount }, 'must have "ec2" and "emr"')),
      ...Object.fromEntries(Object.keys(amounts).map((name) => [name, amount])),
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

export const priceFile = (path: string): Prices => parsePrices(readOptionFile('--prices', path), path);
