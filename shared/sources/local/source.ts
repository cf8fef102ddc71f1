import { existsSync } from 'node:fs';
import type { Source, SourceSettings } from '../interface.ts';
import { listLocal } from './list.ts';
import { openFile, openPipe } from './read.ts';

/** Files, folders, globs, standard input and pipes. */
export function localSource(settings: SourceSettings): Source {
  return {
    list: (input, query) => listLocal(input, query, settings.skipFolder),
    open: (segment, options = {}) => (segment.via === 'stdin' ? openPipe : openFile)(segment, options),
    exists: async (segment) => segment.via === 'stdin' || existsSync(segment.location),
  };
}
