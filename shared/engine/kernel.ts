// Starts the kernel: `kernel/kernel.ts`, compiled to WebAssembly. Its own files say what each function does.
import { readAsset } from '../base/assets.ts';

/** Booleans come back as 0 or 1. */
export interface Kernel {
  memory: { buffer: ArrayBuffer };
  seedHash(random: number): void;
  setCapacity(mostNames: number): void;

  wantCells(count: number): void;
  nameCells(names: number, persons: number, title: number, url: number): void;
  watchColumn(column: number): void;
  askSpelling(titles: number, aliases: number): void;
  askTopics(first: number, second: number): void;
  askMeasures(outlet: number, means: number): void;
  askLabels(count: number, steady: number, cells: number): void;
  askCondition(
    root: number,
    watched: number,
    count: number,
    always: number,
    time: number,
    after: number,
    allRows: boolean,
  ): void;
  clearWords(wordBits: number, trieBits: number): void;
  addWord(kind: number, text: number, length: number): void;
  addPart(kind: number, text: number, length: number): void;
  addHead(text: number, length: number, cells: number): void;

  scan(start: number, length: number): number;
  endText(): number;
  readPage(date: number, rows: number): void;
  readColumn(cell: number, present: number, start: number, end: number, escapes?: boolean): number;
  endJudging(): void;
  discard(): void;
  journalBytes(): number;
  rowCount(): number;
  clearJournal(): void;
  gatherColumn(to: number, cell: number, count: number): number;
  mayNeedEscapes(): number;

  countJournal(): number;
  entryCount(): number;
  floorFor(wanted: number): number;
  sortEntries(floor: number): number;
  sortedEntry(index: number): number;
  outletCount(entry: number): number;
  sumsOf(entry: number): number;
  beginPartial(): void;
  encodeBlock(first: number, floor: number): number;
  blockLength(): number;
  blockLeaderCount(): number;
  usedOutletCount(): number;
  clearTable(): void;
}

/** What the kernel calls. */
interface Host {
  sawRow(date: number, shape: number, line: number, hasTopics: number): number;
  sawVerdicts(date: number, passed: number, crowded: number, early: number): void;
  sawMatch(date: number, place: number): void;
  readNumber(start: number, end: number): number;
  unpackColumn(cell: number): void;
}

// TypeScript keeps these types in its DOM library, which Node code should not see.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Kernel };
};

let compiled: object | undefined;

export function startKernel(host: Host): Kernel {
  compiled ??= new WebAssembly.Module(readAsset('kernel.wasm'));
  // Each of the kernel's files imports from a module of its own name.
  const kernel = new WebAssembly.Instance(compiled, { row: host, judge: host, cells: host, journal: host }).exports;
  kernel.seedHash(Math.random() * 2 ** 31);
  return kernel;
}
