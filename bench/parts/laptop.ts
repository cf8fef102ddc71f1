import { join } from 'node:path';
import { top } from '../contenders.ts';
import { linkedDays } from '../day/cache.ts';
import { type Findings, mbPerCpuSecond, type Setting } from '../findings.ts';
import { interleave } from '../rounds.ts';

const COPIES = 10;

/** `top` on one day, and with two workers, ten times the input, and zips. */
export async function laptop({ day: { csv, zip }, rounds, scratch }: Setting): Promise<Findings> {
  const folder = await linkedDays(csv, join(scratch, 'ten-days'), COPIES);
  const { one, two, tenfold, tenfoldTwo, zips } = await interleave(rounds, async () => ({
    one: await top(csv),
    two: await top(csv, { workers: 2 }),
    tenfold: await top({ ...csv, folder }, { copies: COPIES }),
    tenfoldTwo: await top({ ...csv, folder }, { copies: COPIES, workers: 2 }),
    zips: await top(zip),
  }));
  return {
    figures: [
      { measure: '`top` on CSV', value: mbPerCpuSecond(csv.bytes, one), unit: 'rate' },
      { measure: '`top` on zips, as inflated', value: mbPerCpuSecond(zip.textBytes, zips), unit: 'rate' },
      {
        measure: "Two workers' speed against one's, one day",
        value: one.seconds / two.seconds,
        unit: 'times',
        atLeast: 1.8,
      },
      {
        measure: "Two workers' speed against one's, ten days",
        value: tenfold.seconds / tenfoldTwo.seconds,
        unit: 'times',
        atLeast: 1.8,
      },
      { measure: "Ten days' time against one day's", value: tenfold.seconds / one.seconds, unit: 'times', atMost: 11 },
      {
        measure: "Ten days' peak memory against one day's",
        value: tenfold.peakMb / one.peakMb,
        unit: 'times',
        atMost: 1.25,
      },
    ],
    samples: {
      '`top`, one day, one worker': one,
      '`top`, one day, two workers': two,
      '`top`, ten days, one worker': tenfold,
      '`top`, ten days, two workers': tenfoldTwo,
      '`top`, a quarter of a day in zips': zips,
    },
  };
}
