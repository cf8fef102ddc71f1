// node examples/library.mjs INPUT STORE
import { articles, estimateCost, readStore, run, top, trend } from 'gdelt-topics';

const [input = '.local/demo/sample', store = '.local/demo/store'] = process.argv.slice(2);

const { days, unreadable } = await top(input, { top: 3, minOutlets: 2 });
for (const { date, result } of days) console.log(date, result.map(({ topic }) => topic).join(', '));
for (const { location, cause } of unreadable) console.error(`${location}: ${cause}`);

const [{ topic }] = await run(input, { store, onWarning: console.error, signal: AbortSignal.timeout(600_000) });
for (const { date, count } of await trend({ store }, topic)) console.log(`${topic} on ${date}: ${count}`);
for await (const { title, url } of articles(input, { topic, limit: 1 })) console.log(title ?? url);

const stored = await readStore({ store });
console.log(
  `The store holds ${stored.length} days, of which ${stored.filter((day) => day.partial).length} are partial`,
);

const { cheapest } = estimateCost({ workload: 'year' });
console.log(`Modelled: a year on AWS costs $${cheapest?.usd}`);
