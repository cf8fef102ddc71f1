// What the ledger keeps of a run's use of AWS: each call's usage, the estimate and the bill.

export type StepName = 'plan' | 'count' | 'reduce' | 'publish';

/** What one call of a step used. */
export interface Usage {
  step: StepName;
  /** The batch or the group. */
  index: number;
  /** Milliseconds since 1970. */
  startedAt: number;
  seconds: number;
  cpuSeconds: number;
  /** Time that the step spent idle, waiting for the network. */
  waitSeconds: number;
  peakMb: number;
  /** The function's size. Absent on a laptop. */
  memoryMb?: number;
  /** The time from the process's start to its first call. Absent when warm. */
  coldSeconds?: number;
  /** Stored bytes read, and how many of them were in zips. */
  bytes: number;
  packedBytes: number;
  segments: number;
  /** Units counted, or days ranked. */
  done: number;
  /** Calls and events by name, such as `s3.PutObject`, `dynamodb.Query` and `source.fast`. */
  requests: Record<string, number>;
}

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
