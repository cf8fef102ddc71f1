import { join } from 'node:path';
import { noSlower, sideBySide } from '../checkout.ts';
import { peer, top } from '../contenders.ts';
import { linkedDays } from '../day/cache.ts';
import { DAY } from '../day/generate.ts';
import { type Findings, mbPerCpuSecond, type Setting } from '../findings.ts';
import { checkAnswers } from '../questions/answers.ts';
import { interleave } from '../rounds.ts';

const COPIES = 10;

/** `top` on one day and on ten, with one worker and with two. */
export async function laptop({ day: { csv }, rounds, scratch }: Setting): Promise<Findings> {
  const folder = await linkedDays(csv, join(scratch, 'ten-days'), COPIES);
  const { one, two, tenfold, tenfoldTwo } = await interleave(rounds, async () => ({
    one: await top(csv),
    two: await top(csv, { workers: 2 }),
    tenfold: await top({ ...csv, folder }, { copies: COPIES }),
    tenfoldTwo: await top({ ...csv, folder }, { copies: COPIES, workers: 2 }),
  }));
  return {
    figures: [
      { block: 'rates', measure: '`top` on CSV', value: mbPerCpuSecond(csv.bytes, one), unit: 'rate' },
      {
        measure: "Two workers' speed against one's, one day",
        value: one.seconds / two.seconds,
        unit: 'times',
        atLeast: 1.8,
      },
      {
        block: 'rates',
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
    },
  };
}

export async function zips({ day: { zip }, rounds, against }: Setting): Promise<Findings> {
  const { ours, theirs } = await interleave(rounds, async (turn) => {
    const [ours, theirs = ours] = await sideBySide(against, turn, (root) => top(zip, { root }));
    return { ours, theirs };
  });
  return {
    figures: [
      {
        block: 'rates',
        measure: '`top` on zips, as inflated',
        value: mbPerCpuSecond(zip.textBytes, ours),
        unit: 'rate',
      },
      ...(against ? [noSlower('`top` on zips', against, ours, theirs)] : []),
    ],
    samples: { '`top`, a quarter of a day in zips': ours },
  };
}

export async function spark({ day: { csv }, rounds }: Setting): Promise<Findings> {
  const samples = await interleave(rounds, async () => {
    const run = await peer('Spark', csv.folder, 'articles');
    checkAnswers(
      'Spark',
      run.days,
      [DAY],
      csv.answer.articles.map((line) => ({ ...line })),
    );
    return { ours: await top(csv), Spark: run };
  });
  const value = samples.Spark.cpuSeconds / samples.ours.cpuSeconds;
  const measure = "Spark's CPU time against `top`'s, for names by articles";
  return { figures: [{ block: 'rates', measure, value, unit: 'times', atLeast: 10 }], samples };
}
