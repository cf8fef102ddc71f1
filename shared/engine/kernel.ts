import { readAsset } from '../base/assets.ts';

/** The exports of `kernel/kernel.ts`. Booleans come back as 0 or 1. */
export interface Kernel {
  memory: { buffer: ArrayBuffer };
  configure(hashSeed: number, mostNames: number): void;
  scan(start: number, length: number): number;
  endText(): number;
  journalBytes(): number;
  commit(): number;
  discard(): void;
  sortEntries(): number;
  sortedEntry(index: number): number;
  outletCount(entry: number): number;
  beginPartial(): void;
  encodeBlock(first: number, floor: number): number;
  blockLength(): number;
  blockLeaderCount(): number;
  usedOutletCount(): number;
  clearTable(): void;
}

// TypeScript keeps these types in its DOM library, which Node code should not see.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Kernel };
};

let compiled: object | undefined;

export function loadKernel(sawRow: (date: number, shape: number, line: number, hasNames: number) => boolean): Kernel {
  compiled ??= new WebAssembly.Module(readAsset('kernel.wasm'));
  return new WebAssembly.Instance(compiled, { row: { sawRow } }).exports;
}
