export { Expansion, MAX_ARCHIVE_DEPTH } from './packing.ts';
