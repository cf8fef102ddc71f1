// Writes the file that `--out` names, whole or not at all.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { codeOf, KnownError, UsageError } from '../shared/base/errors.ts';
import { causeOf } from '../shared/base/files.ts';

/** What `/dev/stdout` and its kin lead to: a file that the shell has opened, which must not be replaced. */
const DESCRIPTOR = new RegExp(`^/(?:dev|proc/${process.pid})/fd/(\\d+)$`);

/** Refuses what cannot be an output file, before any work is done for it. */
export function checkOutputPath(path: string): void {
  if (path === '') throw new UsageError('--out is empty');
  if (/^[a-z][a-z\d+.-]+:\/\//i.test(path)) throw new UsageError('--out must be a file on this machine, not a URL');
  if (/[/\\]$/.test(path)) throw new UsageError(`--out must be a file, and ${path} is a folder`);
}

type Content = Iterable<string> | AsyncIterable<string | Uint8Array>;

/** `-` is standard output. A pipe or a device has nothing to lose, and is written directly. */
export async function writeOutputFile(path: string, given: string | Content): Promise<void> {
  const content = typeof given === 'string' ? [given] : given;
  if (path === '-') return printAll(content);
  try {
    fs.mkdirSync(dirname(path), { recursive: true });
    const old = fs.statSync(path, { throwIfNoEntry: false });
    const target = followLinks(path);
    const descriptor = DESCRIPTOR.exec(target)?.[1];
    if (descriptor === '1') await printAll(content);
    else if (descriptor || (old && !old.isFile())) await writeFile(path, content, { flag: 'a' });
    else await replace(target, content, old);
  } catch (cause) {
    if (codeOf(cause) === undefined) throw cause;
    throw new KnownError(`cannot write ${path}: ${causeOf(cause)}`, { cause });
  }
}

/** Unlike `realpath`, this follows a link to a file that does not exist yet, and stops at a descriptor. */
function followLinks(path: string): string {
  const folder = fs.realpathSync.native(dirname(path));
  const file = join(folder, basename(path));
  if (DESCRIPTOR.test(file) || !fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()) return file;
  const link = fs.readlinkSync(file);
  return followLinks(isAbsolute(link) ? link : `${folder}/${link}`);
}

async function printAll(content: Content): Promise<void> {
  for await (const piece of content) if (!process.stdout.write(piece)) await once(process.stdout, 'drain');
}

async function replace(path: string, content: Content, old: fs.Stats | undefined): Promise<void> {
  // A rename would get past a file that was made read-only to protect it.
  if (old) fs.accessSync(path, fs.constants.W_OK);
  const draft = join(dirname(path), `.gdelt-topics-${randomBytes(6).toString('hex')}`);
  const remove = (): void => fs.rmSync(draft, { force: true });
  process.once('exit', remove);
  try {
    await writeFile(draft, content, { flag: 'wx', flush: true, mode: old ? 0o600 : 0o666 });
    if (old) copyAccess(old, draft);
    fs.renameSync(draft, path);
  } finally {
    process.off('exit', remove);
    remove();
  }
}

function copyAccess({ uid, gid, mode }: fs.Stats, path: string): void {
  try {
    // Only root may give a file away. Anyone may give it to a group of their own.
    fs.chownSync(path, process.getuid?.() === 0 ? uid : -1, gid);
  } catch (error) {
    if (codeOf(error) !== 'EPERM' && codeOf(error) !== 'EINVAL') throw error;
  }
  fs.chmodSync(path, mode & 0o777);
}
