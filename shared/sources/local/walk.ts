import { readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join, parse, sep } from 'node:path';
import { codeOf, InputError } from '../../base/errors.ts';
import { below, causeOf, isAbsent, shown } from '../../base/files.ts';
import { isHidden } from '../../forms/file-names.ts';

/** What a path leads to, or undefined if nothing. */
export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch (error) {
    if (isAbsent(error) || codeOf(error) === 'ELOOP') return undefined;
    throw new InputError(`${shown(path)} cannot be read: ${causeOf(error)}`, { cause: error });
  }
}

/** Finds files below folders, in name order. Each real folder is entered once, however many links lead to it. */
export class Walk {
  readonly files: string[] = [];
  readonly #entered = new Set<string>();
  readonly #skipFolder: string | undefined;

  constructor(skipFolder: string | undefined) {
    this.#skipFolder = skipFolder !== undefined && statOf(skipFolder) ? realpathSync.native(skipFolder) : undefined;
  }

  folder(path: string): void {
    try {
      const real = realpathSync.native(path);
      if (this.#entered.has(real) || real === this.#skipFolder) return;
      this.#entered.add(real);
      const prefix = path.endsWith(sep) ? path : path + sep;
      const entries = readdirSync(path, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
      for (const entry of entries) {
        if (isHidden(entry.name) || entry.name === 'lost+found') continue;
        if (entry.isFile()) this.files.push(prefix + entry.name);
        else this.#other(prefix + entry.name);
      }
    } catch (error) {
      if (error instanceof InputError) throw error;
      throw new InputError(`${shown(path)} cannot be listed: ${causeOf(error)}`, { cause: error });
    }
  }

  /** Adds all that a pattern matches, and says whether it matched anything. */
  async glob(pattern: string): Promise<boolean> {
    const { globSync, isDynamicPattern } = await import('tinyglobby');
    // The folders that exist are no part of the pattern, whatever brackets their names hold.
    let cwd = dirname(pattern);
    while (cwd !== parse(cwd).root && !statOf(cwd)) cwd = dirname(cwd);
    const rest = (below(cwd, pattern) ?? '').replaceAll(sep, '/');
    if (!isDynamicPattern(rest)) return false;
    const matches = globSync(rest, { cwd, onlyFiles: false, expandDirectories: false, ignore: ['**/__MACOSX/**'] });
    const paths = matches.map(
      (match) => (cwd.endsWith(sep) ? cwd : cwd + sep) + match.replace(/\/$/, '').replaceAll('/', sep),
    );
    // The log is found though the pattern leaves it out, so that the folder is refused as a table of Delta Lake.
    if (statOf(join(cwd, '_delta_log'))?.isDirectory()) this.folder(join(cwd, '_delta_log'));
    const realFolders = new Map<string, string>();
    const taken = new Set<string>();
    for (const path of paths.sort()) {
      const parent = realFolders.get(dirname(path)) ?? realpathSync.native(dirname(path));
      realFolders.set(dirname(path), parent);
      const skipped = this.#skipFolder !== undefined && below(this.#skipFolder, parent) !== undefined;
      const real = parent + sep + basename(path);
      if (!skipped && !this.#entered.has(parent) && !taken.has(real)) this.#other(path);
      taken.add(real);
    }
    return matches.length > 0;
  }

  #other(path: string): void {
    if (statOf(path)?.isDirectory()) this.folder(path);
    else this.files.push(path);
  }
}
