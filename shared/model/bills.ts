// What a run's record in the ledger keeps of its estimate and its bill.
import type { StepName, Usage } from './records.ts';

export interface Line {
  item: string;
  quantity: number;
  unit: string;
  usd: number;
}

export interface RunEstimate {
  seconds: number;
  usd: number;
  lines: Line[];
}

/** The sums over a step's calls. `peakMb` is the highest. */
export interface StepUsage
  extends Pick<Usage, 'seconds' | 'cpuSeconds' | 'waitSeconds' | 'peakMb' | 'memoryMb' | 'bytes' | 'packedBytes'> {
  calls: number;
  coldStarts: number;
  coldSeconds: number;
  segments: number;
  done: number;
}

type BatchUsage = { batch: number } & Pick<Usage, 'seconds' | 'cpuSeconds' | 'waitSeconds' | 'peakMb' | 'bytes'>;

export interface Bill {
  /** From the start of `plan` to the end of `publish`. */
  seconds: number;
  /** These three are absent on a laptop, where nothing is paid for. */
  usd?: number;
  lines?: Line[];
  /** The part of the CPU that the functions' memory paid for, and that they did not use. */
  idleShare?: number;
  steps: Record<StepName, StepUsage>;
  slowest: BatchUsage[];
}
