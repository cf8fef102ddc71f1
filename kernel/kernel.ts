// The kernel is AssemblyScript, compiled to WebAssembly by `npm run build`. `shared/engine/` is its host.
// Text reaches the journal through scan, row and cells, and a page of the article table through page. Then judge puts
// each row to the condition. From the journal, topics go on through table, sort, encode and block to become a partial,
// and whole rows through gather.

export { blockLength } from './block';
export { seedHash } from './bytes';
export { askLabels } from './condition';
export { beginPartial, blockLeaderCount, encodeBlock, outletCount, sortedEntry, usedOutletCount } from './encode';
export { askSpelling } from './entries';
export { gatherColumn, mayNeedEscapes } from './gather';
export { clearJournal, journalBytes, nameCells, rowCount, wantCells } from './journal';
export { askCondition, endJudging } from './judge';
export { readColumn, readPage } from './page';
export { watchColumn } from './row';
export { discard, endText, scan } from './scan';
export { floorFor, sortEntries } from './sort';
export { askMeasures, clearTable, countJournal, entryCount, setCapacity, sumsOf } from './table';
export { askTopics } from './topics';
export { addHead, addPart, addWord, clearWords } from './words';
