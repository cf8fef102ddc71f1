// The kernel is AssemblyScript, compiled to WebAssembly by `npm run build`. `shared/engine/` is its host.
// Text passes through scan, row and filters into the journal. From there, topics go on through table, sort, encode and
// block to become a partial, and whole rows through gather.

export { blockLength } from './block';
export { seedHash } from './bytes';
export { beginPartial, blockLeaderCount, encodeBlock, outletCount, sortedEntry, usedOutletCount } from './encode';
export { askFilters } from './filters';
export { gatherColumn, gatherSought, mayNeedEscapes } from './gather';
export { cellEnd, cellStart, clearJournal, dateOf, journalBytes, passes, recordEnd, wantColumns } from './journal';
export { keepFailingRows } from './row';
export { discard, endText, scan } from './scan';
export { floorFor, sortEntries } from './sort';
export { clearTable, countJournal, entryCount, setCapacity } from './table';
export { askTopics } from './topics';
export { addBeginning, addWord, clearWords } from './words';
