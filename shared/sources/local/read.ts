import { closeSync, createReadStream, fstatSync, openSync, readSync, type Stats } from 'node:fs';
import type { Readable } from 'node:stream';
import type { Body, Chunks, OpenOptions } from '../../base/bytes.ts';
import { BadFileError, ChangedError, codeOf, MissingError } from '../../base/errors.ts';
import { causeOf, isAbsent } from '../../base/files.ts';
import type { Segment } from '../interface.ts';

const CHUNK_BYTES = 256 * 1024;

/** A file's version: its modification time. */
export function versionOf(stats: Stats): string {
  return String(stats.mtimeMs);
}

/** For a member of a zip, only that member's part of the file is read. */
export function openFile(segment: Segment, options: OpenOptions): Body {
  let file: number | undefined;
  let closed = false;
  const close = (): void => {
    if (file !== undefined) closeSync(file);
    file = undefined;
    closed = true;
  };
  const changed = (): ChangedError => new ChangedError('the file changed after it was listed');
  const checkOpen = (): void => {
    options.signal?.throwIfAborted();
    if (closed) throw new Error(`${segment.location} was closed while it was being read`);
  };
  const checkVersion = (stats: Stats): void => {
    if (versionOf(stats) !== segment.version) throw changed();
    if (segment.start === undefined && stats.size !== segment.size) throw changed();
  };

  async function* read(): Chunks {
    try {
      checkOpen();
      file = openSync(segment.location, 'r');
      checkVersion(fstatSync(file));
      const buffer = options.buffer ?? Buffer.allocUnsafeSlow(Math.min(CHUNK_BYTES, segment.size));
      for (let at = 0; at < segment.size; ) {
        // Synchronous: a hop to the thread pool costs more than a read from the page cache does.
        const length = readSync(file, buffer, 0, Math.min(buffer.length, segment.size - at), (segment.start ?? 0) + at);
        if (length === 0) throw changed();
        at += length;
        yield length === buffer.length ? buffer : buffer.subarray(0, length);
        checkOpen();
      }
      checkVersion(fstatSync(file));
    } catch (error) {
      throw explained(error);
    } finally {
      close();
    }
  }
  return { [Symbol.asyncIterator]: () => read()[Symbol.asyncIterator](), close };
}

/** A few bytes of a file, for a look at it. None if it cannot be read: counting it will fail too, and say why. */
export function readRange(path: string, start: number, length: number): Buffer {
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    const bytes = Buffer.allocUnsafe(length);
    return bytes.subarray(0, readSync(file, bytes, 0, length, start));
  } catch {
    return Buffer.alloc(0);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** Standard input, or a pipe. Either can be read only once. */
export function openPipe({ location }: Segment, { signal }: OpenOptions): Body {
  let stream: Readable | undefined;
  const close = (): void => void stream?.destroy();

  async function* read(): Chunks {
    signal?.throwIfAborted();
    const isStdin = location === '-' || location === '/dev/stdin';
    stream = isStdin ? process.stdin : createReadStream(location, { highWaterMark: CHUNK_BYTES });
    signal?.addEventListener('abort', close);
    try {
      yield* stream;
    } catch (error) {
      signal?.throwIfAborted();
      throw explained(error);
    } finally {
      signal?.removeEventListener('abort', close);
    }
  }
  return { [Symbol.asyncIterator]: () => read()[Symbol.asyncIterator](), close };
}

function explained(error: unknown): unknown {
  if (isAbsent(error)) return new MissingError('the file is no longer there', { cause: error });
  const fromSystem = codeOf(error) !== undefined && 'syscall' in (error as object);
  return fromSystem ? new BadFileError(`it cannot be read: ${causeOf(error)}`, { cause: error }) : error;
}
