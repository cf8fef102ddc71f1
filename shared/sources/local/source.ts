import { existsSync, realpathSync, type Stats } from 'node:fs';
import { basename } from 'node:path';
import { AbsentInputError, InputError } from '../../base/errors.ts';
import { shown } from '../../base/files.ts';
import { isOtherGdeltFile } from '../../forms/file-names.ts';
import { tableFileOf } from '../../model/articles.ts';
import { type Slot, slotId, slotOfName } from '../../model/slots.ts';
import { isPackedName, isWanted, isWantedFile, PassedOver } from '../choosing.ts';
import { withoutCopies } from '../copies.ts';
import {
  isOnDisk,
  type Listing,
  type ListQuery,
  type Segment,
  type Source,
  type SourceSettings,
} from '../interface.ts';
import { openFile, openPipe, readRange, versionOf } from './read.ts';
import { statOf, Walk } from './walk.ts';

const SNIFF_BYTES = 64 * 1024;

/** Files, folders, globs, standard input and pipes. */
export function localSource({ skipFolder }: SourceSettings): Source {
  return {
    list: (input, query) => listLocal(input, query, skipFolder),
    open: (segment, options = {}) => (isOnDisk(segment) ? openFile : openPipe)(segment, options),
    exists: async (segment) => !isOnDisk(segment) || existsSync(segment.location),
  };
}

/** Lists a file, a folder, a glob, a pipe or `-`. Any but `-` is an absolute path. */
async function listLocal(input: string, query: ListQuery, skipFolder: string | undefined): Promise<Listing> {
  const stats = input === '-' ? undefined : statOf(input);
  if (input === '-' || (stats && !stats.isDirectory() && (!stats.isFile() || isDescriptor(input)))) {
    const pipe: Segment = { id: input, via: 'stdin', location: input, size: 0, version: '', packed: false, input };
    return { segments: [{ ...pipe, named: true }], notes: [] };
  }
  const lister = new Lister(input, query);
  if (stats?.isFile()) {
    await lister.add(input, true);
    return lister.listing();
  }
  const walk = new Walk(skipFolder);
  if (stats) walk.folder(input);
  else if (!(await walk.glob(input))) {
    throw new AbsentInputError(`${shown(input)}: ${/[*?]/.test(input) ? 'no file matches' : 'no such file or folder'}`);
  }
  for (const path of walk.files) {
    // An `await` for each of 400,000 segments would be felt.
    if (!lister.addByName(path, false)) await lister.add(path, false);
  }
  return lister.listing();
}

/** Such a path means something only in this process, even when a file lies behind it. */
function isDescriptor(path: string): boolean {
  return /^\/dev\/(?:stdin$|fd\/)/.test(path);
}

/** Turns the files that were found into segments. */
class Lister {
  readonly #segments: Segment[] = [];
  readonly #passedOver = new PassedOver();
  readonly #realPaths = new Set<string>();
  #hasGkg = false;

  constructor(
    private readonly input: string,
    private readonly query: ListQuery,
  ) {}

  /** Settles a file whose name says what it is, without opening it. False if the name does not say. */
  addByName(path: string, named: boolean): boolean {
    const name = basename(path);
    const slot = slotOfName(name);
    const ofTable = tableFileOf(path);
    this.#hasGkg ||= ofTable !== undefined;
    if (!slot && !ofTable) {
      if (named || !isOtherGdeltFile(name)) return false;
      this.#passedOver.add(path);
    } else if (slot ? this.#wants(slot, named) : ofTable && isWantedFile(ofTable, this.query, named)) {
      const stats = statOf(path);
      // A live run may have deleted a file of the table since its folder was read.
      if (!stats && ofTable) return true;
      // A link to nowhere would otherwise leave a hole in the day that looks like one of GDELT's own gaps.
      if (!stats?.isFile()) throw new InputError(`${shown(path)} is named as a segment, but leads to no file`);
      this.#segments.push(this.#segment(path, stats, slot, named));
    }
    return true;
  }

  async add(path: string, named: boolean): Promise<void> {
    if (this.addByName(path, named)) return;
    const stats = statOf(path);
    // Node replaces the bytes that it cannot decode, and the name then leads nowhere.
    if (!stats && path.includes('\ufffd'))
      throw new InputError(`${shown(path)} has a name that is not UTF-8. Rename it`);
    if (!stats?.isFile()) return void this.#passedOver.add(path);
    // A link to a segment is that segment, and two links to one file are one file.
    const real = realpathSync.native(path);
    if (this.#realPaths.has(real)) return;
    this.#realPaths.add(real);
    const slot = slotOfName(basename(real));
    const file = this.#segment(path, stats, slot, named);
    if (slot) {
      if (this.#wants(slot, named)) this.#segments.push(file);
    } else if (readRange(path, 0, 4).toString('latin1') === 'PK\x03\x04') await this.#addZip(file);
    else this.#keepIf(named || (await holdsGkg(file)), file);
  }

  async listing(): Promise<Listing> {
    const { segments, notes } = await withoutCopies(this.#segments, (segment) => openFile(segment, {}), 0);
    notes.push(...this.#passedOver.notes(shown));
    return { segments, notes, ...(this.#hasGkg ? {} : { empty: true }) };
  }

  async #addZip(file: Segment): Promise<void> {
    const { membersOf, zipDirectory } = await import('../zip-directory.ts');
    const directory = await zipDirectory(file.size, async (start, length) => readRange(file.location, start, length));
    if (!directory) return this.#keepIf(true, file);
    const { members, unrelated } = await membersOf(file, directory, holdsGkg);
    if (members.length === 0) return this.#keepIf(file.named === true, file);
    // Naming a zip of both feeds is like naming a folder: `--feed` still chooses.
    const anyFeed = file.named === true && members.length + unrelated.length === 1;
    for (const member of members) {
      if (!member.slot || this.#wants(member.slot, anyFeed)) this.#keepIf(true, member);
    }
    for (const id of unrelated) this.#passedOver.add(id);
  }

  #keepIf(isGkg: boolean, segment: Segment): void {
    this.#hasGkg ||= isGkg;
    if (isGkg) this.#segments.push(segment);
    else this.#passedOver.add(segment.location);
  }

  #wants(slot: Slot, anyFeed: boolean): boolean {
    this.#hasGkg = true;
    return isWanted(slot, this.query, anyFeed);
  }

  #segment(location: string, stats: Stats, slot: Slot | undefined, named: boolean): Segment {
    const segment: Segment = {
      id: slot ? slotId(slot) : location,
      via: 'file',
      location,
      size: stats.size,
      version: versionOf(stats),
      packed: isPackedName(location),
      input: this.input,
    };
    if (slot) segment.slot = slot;
    if (named) segment.named = true;
    if (this.query.columns) segment.columns = this.query.columns;
    return segment;
  }
}

/** A file that cannot be read might be GKG, so it is listed, and fails by name when it is counted. */
async function holdsGkg(segment: Segment): Promise<boolean> {
  const { looksLikeGkg } = await import('../../forms/recognise.ts');
  const body = openFile(segment, { buffer: Buffer.allocUnsafe(SNIFF_BYTES) });
  try {
    const { location, size, member, columns } = segment;
    const read = async (start: number, length: number): Promise<Buffer> => readRange(location, start, length);
    return await looksLikeGkg(body, columns, member === undefined ? { size, read } : undefined);
  } catch {
    return true;
  } finally {
    body.close();
  }
}
