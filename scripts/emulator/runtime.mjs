// What runs in a sandbox: it loads a deployed function, and calls it for each message. Plain JavaScript, so that no
// loader adds to the function's memory.
import { randomUUID } from 'node:crypto';
import { pathToFileURL } from 'node:url';

const RealDate = Date;

/** @param {number} shiftMs */
function shiftedDate(shiftMs) {
  const now = () => RealDate.now() + shiftMs;
  return new Proxy(RealDate, {
    construct: (target, args, newTarget) => Reflect.construct(target, args.length > 0 ? args : [now()], newTarget),
    get: (target, key) => (key === 'now' ? now : Reflect.get(target, key)),
  });
}

/** @param {{ handler: string, event: unknown, deadline: number, clockShiftMs?: number }} job */
async function invoke({ handler, event, deadline, clockShiftMs }) {
  globalThis.Date = clockShiftMs ? shiftedDate(clockShiftMs) : RealDate;
  const context = {
    awsRequestId: randomUUID(),
    functionName: process.env.AWS_LAMBDA_FUNCTION_NAME,
    memoryLimitInMB: process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE,
    getRemainingTimeInMillis: () => deadline - RealDate.now(),
  };
  const [file, name] = handler.split('.');
  try {
    const module = await import(pathToFileURL(`${file}.js`));
    // Lambda's Node 24 takes a third parameter for a callback, and refuses the function.
    if (module[name].length > 2) return { failed: true, payload: { errorType: 'Runtime.CallbackHandlerDeprecated' } };
    return { payload: (await module[name](event, context)) ?? null };
  } catch (error) {
    return {
      failed: true,
      payload: { errorType: error.name, errorMessage: error.message, trace: error.stack?.split('\n') },
    };
  }
}

process.on('disconnect', () => process.exit());
process.on('message', async (job) => process.send(await invoke(job)));
