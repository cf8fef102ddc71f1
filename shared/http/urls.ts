import { digest } from '../base/bytes.ts';

/** The parameters of a signed link (S3, Google Cloud, CloudFront, Azure), which change while the file does not. */
const SIGNING_PARAMETER =
  /^(x-amz-.*|x-goog-.*|awsaccesskeyid|googleaccessid|signature|expires|policy|key-pair-id|(access_)?token|sig|s[eprtv]|spr|sk\w{1,3})$/i;

/**
 * A URL as messages and the ledger may show it: no password, and no query string. A digest stands for the query's
 * parameters, since `?id=1` and `?id=2` are different files. Anything but an http or https URL comes back as it is.
 */
export function safeUrl(location: string): string {
  if (!/^https?:\/\//i.test(location)) return location;
  if (!URL.canParse(location)) return location.replace(/[?#].*/s, '').replace(/\/\/.*@/s, '//');
  const { origin, pathname, search, searchParams } = new URL(location);
  if (/^\?~[\da-f]{12}$/.test(search)) return origin + pathname + search;
  const lasting = [...searchParams].filter(([name]) => !SIGNING_PARAMETER.test(name));
  if (lasting.length === 0) return origin + pathname;
  return `${origin}${pathname}?~${digest(JSON.stringify(lasting), 12)}`;
}

/** Whether `to` is on the host of `from`: the same origin, or a step up from http to https. */
export function staysOnHost(from: URL, to: URL): boolean {
  const upgrade = from.protocol === 'http:' && to.protocol === 'https:' && from.hostname === to.hostname;
  return upgrade || (from.protocol === to.protocol && from.host === to.host);
}
