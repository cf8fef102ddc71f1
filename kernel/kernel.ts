// The kernel is AssemblyScript, compiled to WebAssembly by `npm run build`. `shared/engine/` is its host.
// Text passes through scan, row and journal. Names go on through table, sort, encode and block.

export { blockLength } from './block';
export { beginPartial, blockLeaderCount, encodeBlock, outletCount, sortedEntry, usedOutletCount } from './encode';
export { clearJournal, journalBytes, wantColumns } from './journal';
export { discard, endText, scan } from './scan';
export { sortEntries } from './sort';
export { clearTable, configure, countJournal } from './table';
