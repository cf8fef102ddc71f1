import { closeSync, openSync, readSync } from 'node:fs';
import { isAbsolute, relative, sep } from 'node:path';
import { codeOf, messageOf, UsageError } from './errors.ts';
import { MAX_OPTION_FILE_BYTES } from './limits.ts';
import { printable, withCommas } from './text.ts';

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'it is a folder',
  ELOOP: 'its symbolic links form a loop',
  ENAMETOOLONG: 'its name is too long',
  EIO: 'the disk reported an input/output error',
  EMFILE: 'too many files are open',
};

/** Why the system refused a path, in words. */
export function causeOf(error: unknown): string {
  return CAUSES[codeOf(error) ?? ''] ?? messageOf(error);
}

export function isAbsent(error: unknown): boolean {
  return codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';
}

/** `path` relative to `folder`, if it is that folder or lies below it. */
export function below(folder: string, path: string): string | undefined {
  const rest = relative(folder, path);
  return rest.split(sep)[0] === '..' || isAbsolute(rest) ? undefined : rest;
}

/** A path as a message shows it. */
export function shown(path: string): string {
  return below(process.cwd(), path) || path;
}

/** The file that an option names. It may be a pipe with no end, so no more than the limit is read. */
export function readOptionFile(flag: string, path: string): Buffer {
  const bytes = Buffer.allocUnsafe(MAX_OPTION_FILE_BYTES + 1);
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    for (let length = 0; length < bytes.length; ) {
      const read = readSync(file, bytes, length, bytes.length - length, null);
      if (read === 0) return bytes.subarray(0, length);
      length += read;
    }
    throw new Error(`it passes the limit of ${withCommas(MAX_OPTION_FILE_BYTES)} bytes`);
  } catch (cause) {
    throw new UsageError(`${flag} ${printable(path)}: ${causeOf(cause)}`, { cause });
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
