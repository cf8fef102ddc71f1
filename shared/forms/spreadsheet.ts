// What a spreadsheet does to the rows that it opens and saves, and how much of that can be undone.

import type { Chunks } from '../base/bytes.ts';
import { BadFileError } from '../base/errors.ts';
import { CELL_CHARACTERS } from '../model/columns.ts';
import { lineBlocks } from './delimited.ts';

/** Excel stops a few characters short of a full cell when it moves the rest to a new row. */
const CUT_SLACK = 16;
const QUOTED_CELL = /(?<=^|;)"([^"]*(?:""[^"]*)*)"(?=;|$)/g;

export const SPREADSHEET_ERROR = /^(?:#(?:NAME\?|VALUE!|REF!|N\/A|NUM!|ERROR!|DIV\/0!|#+)|Err:\d+)$/;
export const CUT_CELL =
  "a spreadsheet has cut a cell at its limit of 32,767 characters, and the row's names with it; use the original file";

/** Whether a cell is as long as one that a spreadsheet has cut. */
export function isFull(cell: string): boolean {
  if (cell.length < CELL_CHARACTERS - CUT_SLACK) return false;
  const characters = Buffer.from(cell, 'latin1').toString().length;
  return [cell.length, characters].some((length) => length >= CELL_CHARACTERS - CUT_SLACK && length <= CELL_CHARACTERS);
}

/** A line as it was before a spreadsheet split it at semicolons, quoted some pieces and padded it to the widest. */
export function unpadded(line: string): string {
  return line.replace(/(?<!;);*\r*$/, '').replace(QUOTED_CELL, (_, text: string) => text.replaceAll('""', '"'));
}

/** Every line `unpadded`. Throws BadFileError where a piece is lost, since the tabs in it are lost too. */
export async function* unpaddedLines(input: Chunks): Chunks {
  let number = 0;
  for await (const block of lineBlocks(input)) {
    const lines = block.split('\n').slice(0, -1).map(unpadded);
    for (const line of lines) {
      number++;
      const pieces = line.split(';');
      if (pieces.some(isFull)) throw new BadFileError(`line ${number}: ${CUT_CELL}`);
      if (pieces.some((piece) => SPREADSHEET_ERROR.test(piece))) {
        throw new BadFileError(`line ${number}: a spreadsheet took part of it for a formula; use the original file`);
      }
    }
    yield Buffer.from(`${lines.join('\n')}\n`, 'latin1');
  }
}
