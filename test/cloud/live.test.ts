// The live schedule of a stack that keeps articles, across midnight. The tests build on each other, in order.
import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { SLOTS_A_DAY } from '../../shared/model/slots.ts';
import { cli } from '../support/cli.ts';
import { projectRoot, tempFolder } from '../support/files.ts';
import { startGdeltServer } from '../support/gdelt-server.ts';
import { oracleResults } from '../support/oracle.ts';
import { segmentText } from '../support/rows.ts';
import { eventsIn, gate, jsonError, useCloud, watchedBy } from './harness.ts';
import { segment, stampOn } from './segments.ts';

const [BEFORE, DAY, NEXT] = ['2024-04-30', '2024-05-01', '2024-05-02'];
const QUESTIONS = {
  storms: { labels: { Storm: 'storm', Anyone: 'name:Everyone' }, live: true },
  outlets: { field: 'outlets', live: true },
};
const STORMS = ['--label', 'Storm=storm', '--label', 'Anyone=name:Everyone'];

const cloud = await useCloud();
const feed = await startGdeltServer({ tls: cloud.certificate });
afterAll(feed.close);
await cloud.bucket('open-data', { anonymous: true });
const config = join(cloud.project.folder, 'serverless.yml');
const params = `default: ${JSON.stringify({ questions: QUESTIONS })}`;
writeFileSync(config, readFileSync(config, 'utf8').replace('default: {}', params));
const gdelt = { gdeltBaseUrl: feed.url, gdeltBucket: 's3://open-data/v2/gkg/' };
const stack = await cloud.deploy({ ...gdelt, live: true, keepArticles: true, top: 1 });
const { StaleSegmentAlarm, NoSuccessAlarm, StaleResultsAlarm } = stack.template.Resources;

/** Every segment that has been listed, by stamp. */
const texts = {};
function publish(day, slot, { storm = 0, ...options } = {}) {
  const date = stampOn(day, slot);
  const rows = Array.from({ length: storm }, (_, n) => ({
    date,
    outlet: `outlet${n}.example`,
    names: ['Storm Aurora'],
    title: 'Storm Aurora reaches the northern coast',
  }));
  texts[date] = segment(date) + segmentText(rows);
  feed.putSegment(date, texts[date], options);
}
const textsOn = (...days) =>
  Object.entries(texts).flatMap(([stamp, text]) =>
    days.some((day) => stamp.startsWith(day.replaceAll('-', ''))) ? text : [],
  );

function setClock(day, time) {
  cloud.lambda.clockShiftMs = Date.parse(`${day}T${time}Z`) - Date.now();
}

async function fire(rule) {
  const round = await stack.fire(rule);
  const failures = round.invocations.flatMap(({ result, logs }) => (result === 'ok' ? [] : logs));
  expect([round.output, failures]).toEqual([Array(3).fill('SUCCEEDED'), []]);
  return round;
}

async function expectToday(day, newestSegment) {
  const today = JSON.parse(await stack.read('today.json'));
  const [{ result }] = oracleResults(textsOn(day), { top: 1 });
  expect(today).toMatchObject({ date: day, newestSegment, partial: true, result });
}

const downloads = () =>
  feed.requests.flatMap(({ method, path }) => (method === 'GET' && /(\d{14})\.gkg/.exec(path)?.[1]) || []).sort();

test('cfn-lint finds nothing in a template with both schedules and questions', async () => {
  expect(await cloud.lint()).toEqual([]);
});

test('the first live run catches up with the day, and each question reads the kept articles', async () => {
  for (let slot = 0; slot < 20; slot++) publish(BEFORE, slot);
  for (let slot = 0; slot < SLOTS_A_DAY - 2; slot++) publish(DAY, slot);
  setClock(DAY, '23:08');
  const { invocations, calls } = await fire('LiveRule');
  await expectToday(DAY, '20240501231500');
  expect(await stack.read('top10.json')).toBeUndefined();
  expect(JSON.parse(await stack.read('questions/storms/today.json')).result).toMatchObject([
    { topic: 'Anyone', count: 12 * (SLOTS_A_DAY - 2) },
    { topic: 'Storm', count: 0 },
  ]);
  expect(eventsIn(calls)).toEqual([]);
  // The segment is stamped ahead of the clock. No daily run is claimed.
  const watched = [StaleSegmentAlarm, NoSuccessAlarm, StaleResultsAlarm].map((alarm) => watchedBy(alarm, invocations));
  expect(watched).toEqual([[0], [], []]);
});

test('the second counts one segment with no Distributed Map, and tells of a topic that has begun to rise', async () => {
  publish(DAY, 94, { storm: 80 });
  publish(DAY, 95, { storm: 80, served: false });
  setClock(DAY, '23:38');
  const { states, calls } = await fire('LiveRule');
  delete texts[stampOn(DAY, 95)];
  await expectToday(DAY, '20240501233000');
  const names = states.map(({ name }) => name);
  expect([names.filter((name) => name === 'CountLoneBatch').length, names.includes('CountBatches')]).toEqual([
    3,
    false,
  ]);

  const events = eventsIn(calls);
  expect(new Set(events.map(({ DetailType }) => DetailType))).toEqual(new Set(['Topics rising']));
  const [main, storms] = events.map(({ detail }) => detail);
  expect(main).toMatchObject({ version: 1, stage: 'dev', question: null, date: DAY, keys: { today: 'today.json' } });
  expect(storms).toMatchObject({ rising: [{ topic: 'Storm' }], keys: { today: 'questions/storms/today.json' } });
  const guide = readFileSync(join(projectRoot, 'docs', 'deploy.md'), 'utf8');
  expect(Object.keys(storms).filter((key) => !guide.includes(`\`${key}\``))).toEqual([]);

  const event = JSON.stringify({ 'detail-type': 'Topics rising', detail: main });
  const script = `import('./examples/morning-brief.mjs').then((it) => it.handler(${event})).then(console.log)`;
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', script], { cwd: projectRoot });
  expect(stdout).toMatch(/^Beginning to rise on 2024-05-01\nStorm Aurora \(80 so far\)\n +Storm Aurora reaches the/);
});

test('one that finds only a file that is not there yet ends after plan, and still reports the age', async () => {
  setClock(DAY, '23:54');
  const { output, invocations } = await stack.succeed({ live: true });
  expect([output.nothingNew, invocations.map(({ step }) => step)]).toEqual([true, ['plan']]);
  expect(watchedBy(StaleSegmentAlarm, invocations)).toEqual([expect.closeTo(0.4, 1)]);
});

test("the third, after midnight, takes yesterday's late segment and begins the new day", async () => {
  publish(DAY, 95, { storm: 80, listed: false });
  publish(NEXT, 0);
  setClock(NEXT, '00:08');
  const { calls } = await fire('LiveRule');
  await expectToday(NEXT, '20240502000000');
  expect(JSON.parse(await stack.read(`days/${DAY}.json`)).partial).toBe(false);
  expect(eventsIn(calls)).toEqual([]);
});

test('the daily run publishes the finished days, and no segment has been downloaded twice', async () => {
  setClock(NEXT, '03:20');
  const { invocations, calls } = await fire('ScheduleRule');
  expect(JSON.parse(await stack.read('top10.json'))).toEqual(oracleResults(textsOn(BEFORE, DAY), { top: 1 }));
  expect(downloads()).toEqual(Object.keys(texts).sort());
  expect(eventsIn(calls)).toMatchObject(Array(3).fill({ DetailType: 'Results published', detail: { to: DAY } }));
  expect([StaleSegmentAlarm, NoSuccessAlarm].map((alarm) => watchedBy(alarm, invocations))).toEqual([[], [1]]);

  const folder = tempFolder({ 'all.gkg.csv': textsOn(BEFORE, DAY).join('') });
  const { stdout } = await cli(['top', join(folder, 'all.gkg.csv'), ...STORMS, '--format', 'json']);
  expect(JSON.parse(await stack.read('questions/storms/top10.json'))).toEqual(JSON.parse(stdout));
});

test('a feed that has stood still for three hours reports an age that raises the alarm', async () => {
  const [hours] = watchedBy(StaleSegmentAlarm, (await stack.succeed({ live: true })).invocations);
  expect(hours).toBeGreaterThanOrEqual(StaleSegmentAlarm.Properties.Threshold);
});

test('a live run whose one batch fails goes on to publish, which fails it, and the next does its work', async () => {
  publish(NEXT, 13);
  cloud.gateway.beforeCall = ({ caller, operation }) =>
    caller?.step === 'count' && operation.startsWith('dynamodb') ? jsonError(400, 'AccessDeniedException') : undefined;
  expect(await stack.run({ live: true })).toMatchObject({ status: 'FAILED', error: 'RunFailedError' });
  expect((await stack.cli(['status'])).stdout).toMatch(/\nLive +last live run failed.*\n +1 \w+ was not counted/);
  cloud.gateway.beforeCall = undefined;
  await stack.succeed({ live: true });
  await expectToday(NEXT, '20240502031500');
});

test('live runs hide no other run from start --wait, status, runs or cost, and their records expire', async () => {
  publish('2024-04-01', 0);
  const held = gate();
  cloud.lambda.beforeInvoke = ({ step }) => (step === 'count' ? held.pass() : undefined);
  const waiting = stack.cli(['start', '--from', '2024-04-01', '--to', '2024-04-01', '--wait']);
  await Promise.race([held.reached, waiting]);
  cloud.lambda.beforeInvoke = undefined;
  // More than any command looks back over. None takes on the backfill's segment.
  const before = downloads();
  for (let run = 0; run < 26; run++) await stack.succeed({ live: true });
  expect(downloads()).toEqual(before);
  expect((await stack.cli(['status'])).stdout).toMatch(/Running +start-.*counting: 0 of 1 batch/);
  held.open();
  const { status, stdout, stderr } = await waiting;
  expect([status, stderr]).toEqual([0, expect.stringContaining('read 1 segment')]);

  publish(NEXT, 14);
  await stack.succeed({ live: true });
  const shown = (await stack.cli(['status'])).stdout;
  expect(shown).toMatch(/Live +last live run succeeded.*20240502033000/);
  expect(shown).toMatch(/Question +storms \(scheduled, live\)/);
  expect(shown).toContain(`Last run  ${stdout.trim()} succeeded`);
  const runs = async (...args) => JSON.parse((await stack.cli(['runs', ...args, '--format', 'json'])).stdout);
  const [others, live] = [await runs(), await runs('--live', '--last', '100')];
  expect(others.map(({ execution }) => execution)).toEqual([stdout.trim(), expect.stringMatching(/^daily-/)]);
  expect(live.map((record) => record.live)).toEqual(Array(16).fill(true));
  expect((await stack.cli(['cost', '--calibrate'])).stderr).toContain(`Run ${others[0].run} measured`);
});

test('start --live --wait makes a live run, and stop ends a live round', async () => {
  publish(NEXT, 15);
  const started = await stack.cli(['start', '--live', '--wait']);
  expect([started.status, started.stderr]).toEqual([0, expect.stringMatching(/read 1 segment .*today\.json/)]);

  const held = gate();
  cloud.lambda.beforeInvoke = () => held.pass();
  const round = stack.fire('LiveRule');
  await held.reached;
  expect((await stack.cli(['stop'])).stderr).toMatch(/Stopped the schedule's round.*\nStopped live-/);
  held.open();
  expect((await round).invocations).toHaveLength(1);
});
