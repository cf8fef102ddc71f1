// What can be told of a file, or of a zip's member, from its name alone.
import { isUtf8 } from 'node:buffer';

const OTHER_GDELT_FILE =
  /^(?:\d{14}(?:\.translation)?\.(?:export|mentions)|\d{8}\.gkgcounts)\.csv|^(?:masterfilelist|lastupdate)(?:-translation)?\.txt$/i;

/** GDELT's events, mentions and counts tables, and its lists of files. `name` may have folders before it. */
export function isOtherGdeltFile(name: string): boolean {
  return OTHER_GDELT_FILE.test(lastPart(name));
}

/** What macOS adds to a zip, and Spark and its kin to a folder of parts. */
const EXTRA = /^(?:__MACOSX|_SUCCESS|_temporary|_(?:common_)?metadata|_(?:started|committed)_\d+)$/;

/** Hidden files and other programs' extras, which nobody means as data. `name` is one part of a path. */
export function isHidden(name: string): boolean {
  return (name.startsWith('.') && name !== '.' && name !== '..') || EXTRA.test(name);
}

/** Whether a zip's member is a folder, or is hidden, or lies in a hidden folder. */
export function isExtraMember(name: string): boolean {
  return name.endsWith('/') || name.split('/').some(isHidden);
}

/** Whether a zip with this member is an Excel or OpenDocument file. */
export function isWorkbookMember(name: string): boolean {
  return /^(?:xl\/|\[Content_Types\]\.xml$|mimetype$)/.test(name);
}

/** One spelling of a member's name, whether it was read from the zip's directory or from the member's header. */
export function memberName(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1').replaceAll('\\', '/');
}

export function lastPart(name: string): string {
  return name.slice(name.lastIndexOf('/') + 1);
}
