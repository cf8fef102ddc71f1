import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { digest } from '../../base/bytes.ts';
import { HOUR_MS } from '../../base/days.ts';
import { codeOf, messageOf } from '../../base/errors.ts';
import { MAX_RUN_HOURS } from '../../base/limits.ts';
import type { ByteRange, Content, KeyRange, Objects } from '../backend.ts';
import { ARTICLES, PLANS } from '../keys.ts';

const SCRATCH = '.scratch';
/** A lock is held for about a millisecond. Breaking a live one is safe, and only makes its writer try again. */
const LOCK_MS = 500;

/** Objects as files. A file appears by a rename, so it is whole or absent whenever the process is killed. */
export class FolderObjects implements Objects {
  private scratchReady = false;

  /** `durable` also survives a power cut, at the price of an fsync for each file. */
  constructor(
    private readonly root: string,
    private readonly durable: boolean,
  ) {}

  locate(key: string): string {
    return join(this.root, key);
  }

  async get(key: string, range?: ByteRange): Promise<Buffer | undefined> {
    return unlessAbsent(() => (range ? readRange(this.locate(key), range) : fs.readFileSync(this.locate(key))));
  }

  async put(key: string, body: Content): Promise<void> {
    const draft = join(this.scratch(), randomUUID());
    await this.write(key, draft, body);
    this.moveInto(key, draft);
  }

  async keys(prefix: string, { from = '', before }: Omit<KeyRange, 'prefix'> = {}): Promise<string[]> {
    const mayHoldKeys = (folder: string): boolean =>
      (folder.startsWith(prefix) || prefix.startsWith(folder)) &&
      folder >= from.slice(0, folder.length) &&
      (before === undefined || folder < before);
    const walk = (folder: string): string[] =>
      (unlessAbsent(() => fs.readdirSync(this.locate(folder), { withFileTypes: true })) ?? [])
        .filter((file) => !file.name.startsWith('.') && (!file.isDirectory() || mayHoldKeys(`${folder}${file.name}/`)))
        .flatMap((file) => (file.isDirectory() ? walk(`${folder}${file.name}/`) : [folder + file.name]));
    return walk(prefix.slice(0, prefix.lastIndexOf('/') + 1))
      .filter((key) => key.startsWith(prefix) && key >= from && (before === undefined || key < before))
      .sort();
  }

  async version(key: string): Promise<string | undefined> {
    return this.versionNow(key);
  }

  async versions({ prefix, ...range }: KeyRange): Promise<Map<string, string>> {
    const versions = new Map<string, string>();
    for (const key of await this.keys(prefix, range)) {
      const version = await this.version(key);
      if (version) versions.set(key, version);
    }
    return versions;
  }

  /**
   * A key's lock is a folder that holds its writer's new content, and the write is the rename of that file. So a dead
   * writer's lock is broken by deleting the file, and a writer that was only slow then finds nothing left to rename.
   */
  async replace(
    key: string,
    body: Content | undefined,
    seen: string | undefined,
    whileLocked?: () => void,
  ): Promise<boolean> {
    const token = randomUUID();
    const draft = join(this.scratch(), token);
    const lock = join(this.scratch(), `lock-${digest(key, 16)}`);
    fs.mkdirSync(draft);
    await this.write(key, join(draft, token), body ?? '').catch((error: unknown) => {
      removeIfEmpty(draft);
      throw error;
    });
    await acquire(draft, lock);
    const held = join(lock, token);
    try {
      if ((await this.version(key)) !== seen) return false;
      const done = unlessAbsent(() => {
        if (body !== undefined) this.moveInto(key, held);
        else if (seen !== undefined) this.moveOut(key, held);
        whileLocked?.();
        return true;
      });
      return done ?? false;
    } finally {
      release(lock, [token]);
    }
  }

  async rewrite(key: string, body: Content, seen: string | undefined): Promise<string | undefined> {
    let version: string | undefined;
    await this.replace(key, body, seen, () => {
      version = this.versionNow(key);
    });
    return version;
  }

  async remove(keys: readonly string[]): Promise<void> {
    for (const key of keys) fs.rmSync(this.locate(key), { force: true });
    for (const folder of new Set(keys.map((key) => dirname(key)))) {
      // Only an old plan's folder goes, since another run may be about to write into any other.
      if (folder.startsWith(PLANS)) removeIfEmpty(this.locate(folder));
    }
  }

  /** A digest of the file. The article table is too large to read for that, so its files go by what `stat` says. */
  private versionNow(key: string): string | undefined {
    return unlessAbsent(() => {
      if (!key.startsWith(ARTICLES)) return versionOf(fs.readFileSync(this.locate(key)));
      const { size, ctimeMs, ino } = fs.statSync(this.locate(key));
      return `${size}-${ctimeMs}-${ino}`;
    });
  }

  private async write(key: string, draft: string, body: Content): Promise<void> {
    try {
      if (typeof body === 'string' || body instanceof Uint8Array)
        fs.writeFileSync(draft, body, { flush: this.durable });
      else await fs.promises.writeFile(draft, body, { flush: this.durable });
    } catch (cause) {
      fs.rmSync(draft, { force: true });
      if (!['write', 'open', 'fsync'].includes((cause as NodeJS.ErrnoException)?.syscall ?? '')) throw cause;
      // A full disk's error names no file.
      throw Object.assign(cause as Error, { message: `cannot write ${this.locate(key)}: ${messageOf(cause)}` });
    }
  }

  private moveInto(key: string, from: string): void {
    fs.mkdirSync(dirname(this.locate(key)), { recursive: true });
    fs.renameSync(from, this.locate(key));
  }

  private moveOut(key: string, held: string): void {
    fs.accessSync(held);
    fs.unlinkSync(this.locate(key));
  }

  /** Also clears what killed writers left there long ago. */
  private scratch(): string {
    const folder = this.locate(SCRATCH);
    if (!this.scratchReady) {
      fs.mkdirSync(folder, { recursive: true });
      for (const name of fs.readdirSync(folder)) {
        const modified = fs.statSync(join(folder, name), { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
        if (Date.now() - modified > MAX_RUN_HOURS * HOUR_MS)
          fs.rmSync(join(folder, name), { recursive: true, force: true });
      }
      this.scratchReady = true;
    }
    return folder;
  }
}

export function versionOf(body: Uint8Array): string {
  return digest(body, 32);
}

/** A folder cannot be renamed onto one that holds a file. */
async function acquire(draft: string, lock: string): Promise<void> {
  for (;;) {
    try {
      return fs.renameSync(draft, lock);
    } catch (error) {
      const taken = ['ENOTEMPTY', 'EEXIST'].includes(codeOf(error) ?? '') || fs.existsSync(lock);
      if (!taken) throw error;
    }
    const holders = unlessAbsent(() => fs.readdirSync(lock)) ?? [];
    const stillHeld = (): boolean => holders.some((name) => fs.existsSync(join(lock, name)));
    for (let waited = 0; waited < LOCK_MS && stillHeld(); waited += 5) await sleep(5);
    release(lock, holders);
  }
}

function release(lock: string, holders: readonly string[]): void {
  for (const name of holders) fs.rmSync(join(lock, name), { force: true });
  removeIfEmpty(lock);
}

function removeIfEmpty(folder: string): void {
  try {
    fs.rmdirSync(folder);
  } catch (error) {
    if (!['ENOENT', 'ENOTEMPTY', 'EEXIST'].includes(codeOf(error) ?? '')) throw error;
  }
}

function readRange(path: string, { start, end }: ByteRange): Buffer {
  const file = fs.openSync(path, 'r');
  try {
    const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(end, fs.fstatSync(file).size) - start));
    return bytes.subarray(0, fs.readSync(file, bytes, 0, bytes.length, start));
  } finally {
    fs.closeSync(file);
  }
}

function unlessAbsent<Value>(action: () => Value): Value | undefined {
  try {
    return action();
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}
