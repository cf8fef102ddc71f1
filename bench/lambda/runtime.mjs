// Loads a bundled handler, calls it with each event in turn, and prints what the load and each call cost.
// Plain JavaScript, so that the process holds nothing that a function would not.
const [handlerUrl, events] = process.argv.slice(2);

// A live run counts today, so its clock is set back to the generated day.
if (process.env.BENCH_NOW) {
  const [RealDate, shift] = [Date, Date.parse(process.env.BENCH_NOW) - Date.now()];
  globalThis.Date = class extends RealDate {
    constructor(...args) {
      super(...(args.length > 0 ? args : [RealDate.now() + shift]));
    }
    static now = () => RealDate.now() + shift;
  };
}

function soFar() {
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  return { cpuSeconds: (userCPUTime + systemCPUTime) / 1e6, seconds: process.uptime(), peakMb: maxRSS / 1024 };
}

const { handler } = await import(handlerUrl);
const startup = soFar();
const calls = [];
for (const event of JSON.parse(events)) {
  const before = soFar();
  const result = await handler(event, { getRemainingTimeInMillis: () => 900_000 });
  const { cpuSeconds, seconds, peakMb } = soFar();
  calls.push({ cpuSeconds: cpuSeconds - before.cpuSeconds, seconds: seconds - before.seconds, peakMb, result });
}
process.stdout.write(`\n${JSON.stringify({ startup, calls })}\n`, () => process.exit());
