// The one rule for text in a CSV file. The report's page imports this file too, so it uses nothing of Node's.
import { printable } from './text.ts';

const FORMULA = String.raw`(?=\s*[=+\-@＝＋－＠])`;
const [UNGUARDED, GUARDED] = [new RegExp(`^${FORMULA}`), new RegExp(`^'${FORMULA}`)];

/** A spreadsheet would run a name such as `=cmd()` as a formula, even after spaces. Such text gets a `'` in front. */
export const guarded = (text: string): string => printable(text).replace(UNGUARDED, "'");

/** Takes that `'` away again. */
export const unguarded = (text: string): string => text.replace(GUARDED, '');
