// The kernel is AssemblyScript, compiled to WebAssembly by `npm run build`. `shared/engine/counter.ts` is its only caller.

export { blockLength } from './block';
export {
  beginPartial,
  blockLeaderCount,
  encodeBlock,
  outletCount,
  sortedEntry,
  usedOutletCount,
} from './encode';
export { commit, journalBytes } from './journal';
export { discard, endText, scan } from './scan';
export { sortEntries } from './sort';
export { clearTable, configure } from './table';
