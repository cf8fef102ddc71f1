import { describe, expect, test } from 'vitest';
import { assume } from '../../shared/cost/assumptions.ts';
import { billOf } from '../../shared/cost/bill.ts';
import { calibrate } from '../../shared/cost/calibrate.ts';
import { countUnit, onCpu } from '../../shared/cost/durations.ts';
import { demandsOf } from '../../shared/cost/questions.ts';
import { scenario } from '../../shared/cost/scenarios.ts';
import { billRows } from '../../shared/report/of-store.ts';

const START = Date.parse('2024-01-01T00:00:00Z');
const record = { run: 7, startedAt: new Date(START).toISOString(), planned: { children: 1, batches: 2, groups: 0 } };
const NOTHING = { index: 0, startedAt: START, waitSeconds: 0, peakMb: 100, bytes: 0, packedBytes: 0, segments: 0 };
const call = (fields) => ({ step: 'count', ...NOTHING, done: 0, requests: {}, ...fields });
const billFor = (calls) => billOf(record, calls.map(call), new Date(START + 60_000));

test('a bill prices what the calls recorded, start-up included', () => {
  const bill = billFor([
    { index: 0, memoryMb: 512, seconds: 9, coldSeconds: 1, cpuSeconds: 2, requests: { 's3.PutObject': 1000 } },
    { index: 1, memoryMb: 512, seconds: 30, cpuSeconds: 3, peakMb: 150, requests: { 'dynamodb.writeUnits': 8 } },
  ]);
  const lines = Object.fromEntries(bill.lines.map(({ item, quantity, usd }) => [item, [quantity, usd]]));
  expect(lines).toMatchObject({
    'Lambda count': [20, 0.000266668],
    'state transitions': [13, 0.000325],
    'S3 PUT and LIST': [1000, 0.005],
    'DynamoDB writes': [10, 0.00000625],
  });
  expect(bill.idleShare).toBeCloseTo(1 - 5 / ((40 * 512) / 1769), 5);
  expect(bill).toMatchObject({ seconds: 60, slowest: [{ batch: 1 }, { batch: 0 }], steps: { count: { peakMb: 150 } } });
  const kinds = billRows({ ...record, bill, estimate: { usd: 1, seconds: 1 } }).map(({ kind }) => kind);
  expect(kinds).toEqual(['measured', 'modelled', 'published', 'published', 'published', 'published']);
});

test("a live run's lone batch is billed with no Map", () => {
  const lone = { ...record, planned: { children: 0, batches: 1, groups: 1 } };
  const { lines } = billOf(lone, [call({ memoryMb: 256, seconds: 1, cpuSeconds: 0 })], new Date(START));
  // Plan, WhatToDo, CountLoneBatch, ReduceGroups, Reduce and Publish, and the execution's start and end.
  expect(lines.find(({ item }) => item === 'state transitions').quantity).toBe(8);
});

test("a laptop's bill has no price, and counts the CPU time of overlapping calls once", () => {
  const bill = billFor([0, 1].map((index) => ({ index, seconds: 10, cpuSeconds: 16 })));
  expect([bill.usd, bill.steps.count.seconds, bill.steps.count.cpuSeconds]).toEqual([undefined, 10, 16]);
  expect(billRows({ ...record, bill })).toEqual([]);
});

describe('calibrating', () => {
  /** A run of one day, on a Lambda that differs from the assumptions by `truth`. */
  function runWhere(truth, origin, memoryMb) {
    const real = assume(truth);
    const [unit] = scenario('day', origin, real).units;
    const counted = countUnit(unit, demandsOf({}, real), memoryMb, real);
    const cpu = counted.cpuSeconds + real['count.callCpuSeconds'];
    const seconds = counted.seconds + onCpu(real['count.callCpuSeconds'], memoryMb, real);
    const { bytes, packedBytes } = unit;
    const usage = { memoryMb, seconds, cpuSeconds: cpu / real.cpuSpeed, bytes, packedBytes, segments: 96 };
    return { ...record, bill: billFor([{ ...usage, coldSeconds: 0.5, peakMb: 250 }]) };
  }

  test.each([
    ['public', 'networkMbPerSecond', 40],
    ['feed', 'feedMbPerSecond', 3],
  ])("recovers the CPU's speed, the peak and, from %s, %s", (origin, name, rate) => {
    const { overrides, warnings } = calibrate(runWhere({ cpuSpeed: 0.6, [name]: rate }, origin, 1024), assume());
    expect(overrides).toMatchObject({ cpuSpeed: expect.closeTo(0.6, 4), 'count.peakMb': 250 });
    expect(overrides['count.startupCpuSeconds']).toBeCloseTo(0.3, 4);
    expect(overrides[name] / rate).toBeCloseTo(1, 1);
    expect(warnings).toEqual([]);
  });

  test('does not take a run that waited for its CPU as a measure of the network', () => {
    const { overrides, warnings } = calibrate(runWhere({ cpuSpeed: 0.1 }, 'public', 192), assume());
    expect([overrides.networkMbPerSecond, warnings]).toEqual([undefined, [expect.stringContaining('network')]]);
  });

  test('refuses a run that read nothing', () => {
    expect(() => calibrate({ ...record, bill: billFor([]) }, assume())).toThrow('run 7 read no segment');
  });
});
