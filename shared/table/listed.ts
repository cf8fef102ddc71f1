// A table's files as an INPUT lists them: in a folder, or under a prefix.
import { ChangedError } from '../base/errors.ts';
import type { Ranges } from '../forms/byte-reader.ts';
import type { KeptFile } from '../model/articles.ts';
import type { Segment, Sources } from '../sources/interface.ts';
import { openTableFile, type TableFile } from './footer.ts';

/** Where a file of the table lies, and what its footer said when it was listed. */
export type ListedFile = Segment & { kept: KeptFile };
export const isListedFile = (listed: Segment): listed is ListedFile => listed.kept !== undefined;

interface Reading {
  sources: Pick<Sources, 'range'>;
  signal?: AbortSignal;
  onBytes?(bytes: number): void;
}

function rangesOf(listed: Segment, { sources, signal, onBytes }: Reading): Ranges {
  return {
    size: listed.size,
    async read(start, length) {
      const bytes = await sources.range(listed, start, length, signal);
      onBytes?.(bytes.length);
      return bytes;
    },
  };
}

/** Any read of the file throws ChangedError once it has been replaced, and MissingError once it is gone. */
export async function openListedFile(listed: ListedFile, reading: Reading): Promise<TableFile> {
  const file = await openTableFile(rangesOf(listed, reading));
  if (file?.kept.of !== listed.kept.of) throw new ChangedError('the file changed after it was listed');
  return { ...file, kept: listed.kept };
}
