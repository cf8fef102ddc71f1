// What a user can say about a table's columns, and what happens when an option needs one that a file lacks.
import { UsageError } from '../base/errors.ts';
import { printable } from '../base/text.ts';
import { GKG_COLUMNS, type GkgColumn } from './fields.ts';

export const ALL_COLUMNS = Object.keys(GKG_COLUMNS) as GkgColumn[];

/** The keys of `--columns`. A table may have bare FIPS codes in place of `locations`, and a bare title in place of `extras`. */
export const NAMEABLE = [...ALL_COLUMNS, 'countries', 'title'] as const;
export type Nameable = (typeof NAMEABLE)[number];
export const COLUMN_KEYS = NAMEABLE.join(', ');

/** `--columns`: what a header calls each column. */
export type ColumnNames = Partial<Record<Nameable, string>>;
/** For each column that is needed, the option that needs it. */
export type Needs = Partial<Record<GkgColumn, string>>;
/** For each column that is missing from some files of a unit, the name of the first of those files. */
export type Lacks = Partial<Record<GkgColumn, string>>;

/** Which columns a command reads of an export, beside DATE and the outlet. */
export interface ColumnUse {
  /** A file that lacks one of these is refused. */
  needs?: Needs;
  /** The columns that an option looks through. A file with none is refused. One with only some gets a warning. */
  searches?: Needs;
  /** These are read where the file has them. */
  wants?: readonly GkgColumn[];
}

export const COLUMNS_USAGE = 'date=NAME,names=NAME,outlet=NAME';
const MAX_HEADING = 200;

/**
 * Reads `date=NAME,names=NAME`, or an object with those keys, into keys of a fixed order. `none` gives no keys.
 * Returns undefined for anything else.
 */
export function parseColumns(value: unknown): ColumnNames | undefined {
  if (value === 'none') return {};
  const pairs = pairsOf(value);
  if (!pairs) return undefined;
  const names: ColumnNames = {};
  for (const column of NAMEABLE) {
    const name = pairs.find(([key]) => key === column)?.[1];
    if (typeof name === 'string' && name.trim() !== '' && name.length <= MAX_HEADING) names[column] = name.trim();
  }
  return new Set(Object.values(names)).size === pairs.length ? names : undefined;
}

function pairsOf(value: unknown): [string, unknown][] | undefined {
  if (typeof value === 'string') {
    // A heading may hold a comma, so only one that stands before `key=` ends it.
    return value.split(/,(?=\s*\w+\s*=)/).map((pair) => {
      const [key = '', ...name] = pair.split('=');
      return [key.trim().toLowerCase(), name.join('=')];
    });
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return undefined;
  return Object.entries(value).filter(([, name]) => name !== undefined);
}

/** The names as `--columns` takes them, or '' if there are none. Equal names give equal text. */
export function columnsText(names: ColumnNames = {}): string {
  return NAMEABLE.flatMap((column) => (names[column] ? [`${column}=${names[column]}`] : [])).join(',');
}

export function needsOf({ minOutlets = 1 }: { minOutlets?: number }): Needs {
  return minOutlets > 1 ? { outlet: '--min-outlets' } : {};
}

/** Throws UsageError if one of these counted units lacks a column that is needed. */
export function checkNeeds(units: readonly { lacks?: Lacks }[], needs: Needs): void {
  for (const [column, option] of Object.entries(needs) as [GkgColumn, string][]) {
    const file = units.find(({ lacks }) => lacks?.[column])?.lacks?.[column];
    if (file === undefined) continue;
    throw new UsageError(
      `${option} needs the ${GKG_COLUMNS[column].label} column, and ${printable(file)} was counted without one. If the file has it under another name, count it again with --columns ${column}=NAME`,
    );
  }
}
