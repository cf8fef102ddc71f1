import { expect, test } from 'vitest';
import { Crew } from '../../shared/laptop/crew.ts';

test.each([
  [4, 8, [1, 1, 1, 1]],
  [1, 2, [1]],
  [4, 3, [2, 1, 1]],
  [64, 2, [32, 32]],
])("%i connections to GDELT's server are shared among %i threads as %j", async (connections, threads, shares) => {
  const given = [];
  const lanes = Array.from({ length: threads }, (_, index) => ({
    async work(job) {
      given[index] = job.connections;
      job.cursor[0] = job.segments.length;
    },
  }));
  const crew = new Crew(lanes, connections);
  const job = () => ({ segments: [{ via: 'feed', size: 1, packed: true }], cursor: new Int32Array(1) });
  await Promise.all(lanes.map(() => crew.countPieces(job())));
  expect(given).toEqual(shares);
});
