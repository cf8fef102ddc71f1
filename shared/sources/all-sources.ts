import { resolve } from 'node:path';
import type { Body, OpenOptions } from '../base/bytes.ts';
import { UsageError } from '../base/errors.ts';
import { withRetries } from '../http/retry.ts';
import { safeUrl } from '../http/urls.ts';
import {
  rangeOf,
  type Segment,
  type Source,
  type SourceContext,
  type SourceSettings,
  type Sources,
} from './interface.ts';

type Kind = 'local' | 's3' | 'gdelt' | 'web';

// Each kind loads on first use, so that counting a file loads neither TLS nor the AWS SDK.
const LOADERS: Record<Kind, () => Promise<(context: SourceContext) => Source>> = {
  local: async () => (await import('./local/source.ts')).localSource,
  s3: async () => (await import('./s3/source.ts')).s3Source,
  gdelt: async () => (await import('./gdelt/source.ts')).gdeltSource,
  web: async () => (await import('./web/source.ts')).webSource,
};
const KIND_VIA: Record<Segment['via'], Kind> = { file: 'local', stdin: 'local', s3: 's3', feed: 'gdelt', web: 'web' };

function kindOf(input: string): Kind {
  const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(input)?.[1]?.toLowerCase();
  if (scheme === undefined) return input === 'gdelt' ? 'gdelt' : 'local';
  if (scheme === 'http' || scheme === 'https') return 'web';
  if (scheme === 's3') return 's3';
  throw new UsageError(`${scheme}:// is not a kind of INPUT. Give a path, s3://bucket/prefix, an https URL or gdelt`);
}

function identify(input: string): string {
  if (kindOf(input) !== 'local') return safeUrl(input);
  return input === '-' ? input : resolve(input);
}

export function createSources(settings: SourceSettings): Sources {
  const context: SourceContext = { ...settings, idle: new Set(), idleAgents: [] };
  const loaded = new Map<Kind, Promise<Source>>();
  const sourceOf = (kind: Kind): Promise<Source> => {
    const source = loaded.get(kind) ?? LOADERS[kind]().then((create) => create(context));
    loaded.set(kind, source);
    return source;
  };
  const sources: Sources = {
    settings,
    identify,
    async list(input, query) {
      const kind = kindOf(input);
      return (await sourceOf(kind)).list(kind === 'local' ? identify(input) : input, query);
    },
    range: (segment, start, length, signal, room) =>
      withRetries(settings.backoffMs, () =>
        rangeOf((part) => sources.open(part, { signal }), segment, start, length, room),
      ),
    open: (segment, options) => openWhenLoaded(sourceOf(KIND_VIA[segment.via]), segment, options),
    exists: async (segment) => (await sourceOf(KIND_VIA[segment.via])).exists(segment),
    withoutCopies: async (segments) => (await import('./copies.ts')).withoutCopiesAcrossInputs(segments, sources),
    async close() {
      for (const { socket } of context.idle) socket.destroy();
      context.idle.clear();
      await Promise.all(context.idleAgents.splice(0).map((agent) => agent.destroy()));
    },
  };
  return sources;
}

function openWhenLoaded(source: Promise<Source>, segment: Segment, options: OpenOptions | undefined): Body {
  const body = source.then((ready) => ready.open(segment, options));
  // A failure surfaces from the iteration, which may begin much later or never.
  body.catch(() => {});
  return {
    [Symbol.asyncIterator]() {
      let chunks: AsyncIterator<Uint8Array> | undefined;
      const begin = async (): Promise<IteratorResult<Uint8Array>> => {
        chunks = (await body)[Symbol.asyncIterator]();
        return chunks.next();
      };
      // Not `yield*`, which would cost several promises for each chunk.
      return {
        next: () => chunks?.next() ?? begin(),
        return: async () => (await chunks?.return?.()) ?? { done: true, value: undefined },
      };
    },
    close: () =>
      void body.then(
        (opened) => opened.close(),
        () => {},
      ),
  };
}
