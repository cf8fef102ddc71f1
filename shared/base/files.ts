import { isAbsolute, relative, sep } from 'node:path';
import { codeOf, messageOf } from './errors.ts';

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
