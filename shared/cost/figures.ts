import { durationText, withCommas } from '../base/text.ts';

/** Three decimals under a dollar, and two significant digits where those would show next to nothing. */
export function dollars(usd: number): string {
  const size = Math.abs(usd);
  if (size < 1e-12) return '$0';
  const decimals = size >= 1 ? 2 : Math.max(3, 1 - Math.floor(Math.log10(size)));
  return `${usd < 0 ? '-' : ''}$${size.toFixed(decimals)}`;
}

/** In seconds up to an hour, so that runs compare at a glance. */
export function secondsText(seconds: number): string {
  return seconds < 3600
    ? `${seconds < 10 ? seconds.toFixed(1) : withCommas(Math.round(seconds))} s`
    : durationText(seconds);
}

export function quantityText(quantity: number): string {
  return quantity >= 100 ? withCommas(Math.round(quantity)) : String(Number(quantity.toPrecision(3)));
}

export const percent = (share: number): string => `${Math.round(share * 100)}%`;

/** Plain data with each fraction cut to seven significant digits, which keeps JSON short. */
export function rounded<Data>(data: Data): Data {
  const cut = (_: string, value: unknown): unknown =>
    typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(7)) : value;
  return JSON.parse(JSON.stringify(data, cut));
}
