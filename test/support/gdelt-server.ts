// A loopback stand-in for data.gdeltproject.org. Point GDELT_BASE_URL at its `url`, and GDELT_LIVE_URL at the `url`
// of a second one, made with `sameFilesAs`, to stand in for the bucket behind the CDN.
import { createHash } from 'node:crypto';
import { zipSync } from 'fflate';
import { type FaultyServer, ranged, type ServerOptions, startFaultyServer } from './faulty-server.ts';

const FOLDER = '/gdeltv2/';
/** The real lists name this host, over http, whichever host serves them. */
export const LISTED_BASE = `http://data.gdeltproject.org${FOLDER}`;

export interface GdeltServer extends FaultyServer {
  url: string;
  /** What is served, by name. Delete an entry for a listed file that answers 404. A list put here replaces `lines`. */
  files: Map<string, Uint8Array>;
  /** The lines of the two master lists. */
  lines: { english: string[]; translation: string[] };
  /** Serves a file and lists it. `md5` and `size` make the list lie; `served: false` makes it answer 404. */
  put(name: string, bytes: Uint8Array, options?: PutOptions): void;
  /**
   * Zips a segment's text as GDELT does, and `put`s it. `id` is `20230702153000` or `20230702153000.translation`.
   * Putting an id again corrects it. `serve` makes a file appear that was put with `served: false`.
   */
  putSegment(
    id: string,
    text: Uint8Array | string,
    options?: PutOptions,
  ): { name: string; zip: Uint8Array; serve(): void };
}

interface PutOptions {
  listed?: boolean;
  served?: boolean;
  md5?: string;
  size?: number;
}

export const md5Of = (bytes: Uint8Array | string): string => createHash('md5').update(bytes).digest('hex');

export const listLine = (name: string, size = 1, md5 = md5Of(name)): string => `${size} ${md5} ${LISTED_BASE}${name}`;

export function zipSegment(id: string, text: Uint8Array | string): Uint8Array {
  return zipSync({ [`${id}.gkg.csv`]: Buffer.from(text) }, { level: 1, mtime: '2020-01-02' });
}

interface GdeltOptions extends ServerOptions {
  ignoreRange?: boolean;
  /** A file that has once answered 404 goes on doing so, as on GDELT's CDN. */
  caches404?: boolean;
  sameFilesAs?: GdeltServer;
}

export async function startGdeltServer(options: GdeltOptions = {}): Promise<GdeltServer> {
  const files = options.sameFilesAs?.files ?? new Map<string, Uint8Array>();
  const lines: GdeltServer['lines'] = options.sameFilesAs?.lines ?? { english: [], translation: [] };
  const cached404 = new Set<string>();

  function contentOf(name: string): Uint8Array | undefined {
    const list = { 'masterfilelist.txt': lines.english, 'masterfilelist-translation.txt': lines.translation }[name];
    return files.get(name) ?? (list && Buffer.from(list.map((line) => `${line}\n`).join('')));
  }

  const etags = new WeakMap<Uint8Array, string>();
  const server = await startFaultyServer(({ path, headers }) => {
    const body = path.startsWith(FOLDER) && !cached404.has(path) ? contentOf(path.slice(FOLDER.length)) : undefined;
    if (!body && options.caches404) cached404.add(path);
    if (!body) return { status: 404, body: '<html><body>Not found</body></html>' };
    const etag = etags.get(body) ?? `"${md5Of(body)}"`;
    etags.set(body, etag);
    return ranged(body, options.ignoreRange ? undefined : headers.range, { etag });
  }, options);

  const put: GdeltServer['put'] = (name, bytes, { listed = true, served = true, md5, size } = {}) => {
    if (served) files.set(name, bytes);
    const list = name.includes('.translation.') ? lines.translation : lines.english;
    if (listed) list.push(listLine(name, size ?? bytes.length, md5 ?? md5Of(bytes)));
  };

  return {
    ...server,
    url: server.origin + FOLDER,
    files,
    lines,
    put,
    putSegment(id, text, putOptions) {
      const file = { name: `${id}.gkg.csv.zip`, zip: zipSegment(id, text) };
      put(file.name, file.zip, putOptions);
      return { ...file, serve: () => void files.set(file.name, file.zip) };
    },
  };
}
