import { DEFAULT_REGION } from '../../aws/clients.ts';
import type { Body, OpenOptions } from '../../base/bytes.ts';
import { ChangedError, UsageError } from '../../base/errors.ts';
import { tally } from '../../base/tally.ts';
import { atLeast, byteRange, startBody } from '../../http/exchange.ts';
import { PUBLIC_BUCKET } from '../../model/deployment.ts';
import { isThere, listingError } from '../choosing.ts';
import { withoutCopies } from '../copies.ts';
import type { Listing, ListQuery, Segment, Source, SourceContext } from '../interface.ts';
import { type Access, type Call, openBucket, s3Caller } from './bucket.ts';
import { getObject } from './get-object.ts';
import { listPrefix } from './list.ts';
import { bareEtag } from './list-page.ts';

/** A folder, a key, or the start of a name, in a bucket in any region. */
export function s3Source(context: SourceContext): Source {
  const call = s3Caller();
  return {
    list: (input, query) => list(input, query, call, context),
    open: (segment, options) => open(segment, call, context, options),
    exists(segment) {
      const { location, region, anonymous } = segment;
      const { bucket, path } = parseLocation(location);
      return isThere(segment, openBucket(bucket, { region, anonymous }, call, context).head(path));
    },
  };
}

/** Not `new URL`: a key may hold `?`, `#`, `%` and spaces as they are. */
function parseLocation(location: string): { bucket: string; path: string } {
  const [, bucket, path = ''] = /^s3:\/\/([\w.-]+)(?:\/(.*))?$/is.exec(location) ?? [];
  if (bucket === undefined) throw new UsageError(`${location} is not of the form s3://bucket/prefix`);
  return { bucket, path };
}

async function list(input: string, query: ListQuery, call: Call, context: SourceContext): Promise<Listing> {
  const { bucket: name, path } = parseLocation(input);
  const publicFolder = [context.publicBucket || PUBLIC_BUCKET, PUBLIC_BUCKET]
    .map((location) => parseLocation(location.replace(/\/?$/, '/')))
    .find(({ bucket }) => bucket === name);
  const access: Access = publicFolder ? { region: DEFAULT_REGION, anonymous: true } : {};
  const bucket = openBucket(name, access, call, context);
  try {
    const listing = await listPrefix({ bucket, path, input, query, datedFolder: publicFolder?.path });
    if (listing.empty && /[*?]/.test(path)) listing.notes.push(`${input} is taken as a prefix: S3 has no wildcards`);
    const { segments, notes } = await withoutCopies(
      listing.segments,
      (segment) => open(segment, call, context),
      context.backoffMs,
    );
    return { ...listing, segments, notes: [...notes, ...listing.notes] };
  } catch (cause) {
    const advice = access.anonymous
      ? '; no AWS credentials were found, and the bucket is not public'
      : '; check the credentials, and that they allow s3:ListBucket and s3:GetObject';
    throw listingError(cause, (message) => {
      const refused = message.includes('answered 403') && !publicFolder;
      return `cannot list ${input}: ${message}${refused ? advice : ''}`;
    });
  }
}

function open(segment: Segment, call: Call, context: SourceContext, options: OpenOptions = {}): Body {
  const { location, region, anonymous, start, size, version } = segment;
  return startBody(
    async (watch) => {
      const { bucket, path } = parseLocation(location);
      const input = { Bucket: bucket, Key: path, Range: start === undefined ? undefined : byteRange(start, size) };
      const { etag, length, chunks, fast } = await call({ region, anonymous }, (s3) => getObject(s3, input, watch));
      if (bareEtag(etag) !== version || (length ?? size) !== size)
        throw new ChangedError('it changed after it was listed');
      tally(fast ? 'source.fast' : 'source.standard');
      return length === undefined ? atLeast(chunks, size) : chunks;
    },
    context,
    options,
  );
}
