import type { Sources } from '../sources/interface.ts';
import type { Store } from '../store/store.ts';
import type { PieceJob, PieceResult } from './count/piece.ts';

/** What every step is given. Both runners build one. */
export interface Context {
  store: Store;
  sources: Sources;
  now(): Date;
  /** Fires shortly before the function's deadline. The step keeps what it has finished. */
  signal?: AbortSignal;
  /** The function's size, for the bill. Absent on a laptop. */
  memoryMb?: number;
  /** Spreads a unit over worker threads. Without it, `count` reads the unit itself. */
  countPieces?(job: PieceJob): Promise<PieceResult[]>;
  /** The store is thrown away after one ranking, so a segment that cannot be read leaves a gap instead of failing its unit. */
  oneOff?: boolean;
}
