// The one rule for text in a CSV file. The report's page imports this file too, so it uses nothing of Node's.
import { printable } from './text.ts';

/** A spreadsheet would run `=cmd()`, even after spaces. `'=cmd()` matches too, so that `unguarded` gives it back. */
const FORMULA = /^['\s]*[=+\-@＝＋－＠]/;

/** Text as a cell holds it, with a `'` before what looks like a formula. */
export function guarded(text: string): string {
  const cell = printable(text);
  return FORMULA.test(cell) ? `'${cell}` : cell;
}

/** Takes that `'` away again. */
export const unguarded = (cell: string): string => (cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell);
