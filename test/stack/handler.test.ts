import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { stepHandler } from '../../functions/handler.ts';

test("a function's start-up ends when it has loaded, however late its first call comes, and is billed once", async () => {
  const handler = stepHandler(
    () => ({}),
    async ({ coldSeconds }) => coldSeconds,
  );
  const loaded = process.uptime();
  await sleep(5);
  const call = () => handler({}, { getRemainingTimeInMillis: () => 60_000 } as never);
  const first = await call();
  expect([first > 0, first <= loaded, await call()]).toEqual([true, true, undefined]);
});
