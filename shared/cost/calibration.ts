// The shape of `calibration.json`, which `npm run bench` writes and the cost model reads.
//
// Every time is CPU time (user and system, all threads) of a bundled handler, with its servers in another process.
// The model adds the waiting. An MB is 1,000,000 bytes, except in `peakMb`, which is in Lambda's MB of 2^20 bytes.
import type { Day } from '../base/days.ts';

export const CALIBRATION_FORMAT = 1;

export interface StepCalibration {
  /** From the process's start until the handler is loaded. */
  startupCpuSeconds: number;
  /** A process's first call, with next to no work: connections, lazy imports and cold code. */
  callCpuSeconds: number;
  /** The highest resident memory at the full archive's size. For `count`, over several days in one process, one of them crowded. */
  peakMb: number;
}

export interface Calibration {
  format: typeof CALIBRATION_FORMAT;
  measuredOn: Day;
  machine: { cpu: string; cores: number; platform: string; node: string };
  /** The generated day of 96 segments behind `count`'s figures, and the size of its partial. */
  day: { bytes: number; partialBytes: number };
  plan: StepCalibration & {
    /** Listing a segment in S3, planning it, and writing it into its batch. */
    cpuSecondsPerSegment: number;
    /** Reading and comparing a day that the ledger already holds: its unit of 96 segments and its day record. */
    cpuSecondsPerStoredDay: number;
  };
  count: StepCalibration & {
    /** A whole day in a warm process: requests, TLS, the scan, and writing the partial. */
    csvMbPerCpuSecond: number;
    /** The same from the feed's zips, in MB as stored, so before inflating. */
    zipMbPerCpuSecond: number;
    /** The part of that day's time that follows its last byte: sorting, encoding and writing the partial. */
    partialCpuSeconds: number;
  };
  reduce: StepCalibration & {
    /** Ranking a day from its one partial, and writing its file and its record. */
    cpuSecondsPerDay: number;
    /** Paid for each day of the ledger that falls in the call's group. */
    cpuSecondsPerStoredDay: number;
  };
  publish: StepCalibration & {
    /** On top of `cpuSecondsPerStoredDay`, for a day that this run ranked. */
    cpuSecondsPerDay: number;
    /** Paid by every run, for each day in the store. */
    cpuSecondsPerStoredDay: number;
  };
}
