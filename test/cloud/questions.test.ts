// One stack that keeps articles and holds several questions. The tests build on each other, in order.
import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { emulatorPrograms } from '../../scripts/emulator/environment.ts';
import { addDays, dayOf } from '../../shared/base/days.ts';
import { embedded } from '../queries/stores.ts';
import { cli } from '../support/cli.ts';
import { tempFolder } from '../support/files.ts';
import { readerOf } from '../support/iam.ts';
import { row } from '../support/rows.ts';
import { awayFromMidnight, eventsIn, gate, jsonError, s3Error, until, useCloud } from './harness.ts';
import { keyOf, stampOn } from './segments.ts';

/** Generated rows with themes, places, persons and titles. */
function segment(day, edition = 0) {
  const rows = Array.from({ length: 12 + edition }, (_, n) => {
    const turn = n + Number(day.slice(-2));
    const person = ['Ada Lovelace', 'Grace Hopper', 'Alan Turing'][turn % 3];
    const names = [n % 2 ? `President ${person}` : person, `Name ${turn % 5}`];
    const extras = `<PAGE_TITLE>Story ${n} of ${day}</PAGE_TITLE>`;
    const columns = row({ date: stampOn(day), outlet: `outlet${n % 4}.example`, names, extras }).split('\t');
    const [theme, country] = [['ENV_SOLAR', 'ENV_COAL', 'ELECTION'][n % 3], ['FR', 'IN', 'US', 'FR'][turn % 4]];
    Object.assign(columns, { 7: `${theme};`, 8: `${theme},10;`, 11: person, 12: `${person},10`, 15: '1.5,2,1' });
    Object.assign(columns, {
      9: `1#Place#${country}#${country}#1#2#${country}`,
      10: `1#Place#${country}#${country}##1#2#${country}#10`,
    });
    return `${columns.join('\t')}\n`;
  });
  return rows.join('');
}

await awayFromMidnight();
const cloud = await useCloud();
const source = await cloud.bucket('segments');
const days = [-3, -2, -1].map((back) => addDays(dayOf(new Date()), back));
const files = Object.fromEntries(days.map((day) => [keyOf(day), segment(day)]));
await source.put(files);

const inProject = (name) => join(cloud.project.folder, name);
const aliases = (count) => Array.from({ length: count }, (_, n) => `Name ${n},Topic ${n % 2}\n`).join('');
writeFileSync(inProject('aliases.csv'), aliases(3));
writeFileSync(inProject('many.csv'), aliases(20_000));
// The main store's stop list must not take France from a question's countries.
writeFileSync(inProject('mine.txt'), 'France\nName 4\n');
writeFileSync(
  inProject('pioneers.csv'),
  'Ada,person:Lovelace\n$& more,"Turing OR ""Grace Hopper"""\nNobody,org:Absent\n',
);
const questions = JSON.stringify({
  climate: { field: 'countries', theme: 'ENV_*' },
  people: { mergeTitles: true, aliases: 'aliases.csv', top: 3 },
  pioneers: { labels: 'pioneers.csv', query: '-theme:ELECTION', means: ['tone'] },
});
const config = readFileSync(inProject('serverless.yml'), 'utf8');
writeFileSync(inProject('serverless.yml'), config.replace('default: {}', `default: { questions: ${questions} }`));
const stack = await cloud.deploy({ source: 's3://segments/gkg/', keepArticles: true, stoplist: 'mine.txt' });

const MAIN = ['--stoplist', inProject('mine.txt')];
const OPTIONS = {
  climate: ['--field', 'countries', '--theme', 'ENV_*'],
  people: ['--merge-titles', '--aliases', inProject('aliases.csv'), '--top', '3'],
  pioneers: ['--labels', inProject('pioneers.csv'), '--query=-theme:ELECTION', '--tone'],
};

async function succeed(running) {
  const { status, stdout, stderr } = await running;
  expect(status, stderr).toBe(0);
  return stdout;
}

/** Runs the same options on the laptop, and gives its store. */
async function expectAsOnLaptop(question, options) {
  const folder = tempFolder(files);
  await succeed(cli(['run', join(folder, 'gkg'), '--store', join(folder, 'store'), ...options]));
  const expected = readFileSync(join(folder, 'store', 'top10.json'), 'utf8');
  expect(JSON.parse(expected).filter(({ result }) => result.length > 0)).toHaveLength(days.length);
  expect(await stack.read(`${question && `questions/${question}/`}top10.json`)).toBe(expected);
  return join(folder, 'store');
}

const fireSchedule = (changes?) => stack.fire('ScheduleRule', changes);
const detailsIn = (calls) => eventsIn(calls).map(({ detail }) => detail);

test("the schedule runs the plain job and then each question from the kept articles, with the laptop's bytes", async () => {
  const { output, invocations, segmentsRead, calls } = await fireSchedule();
  expect(output).toEqual(Array(4).fill('SUCCEEDED'));
  const asked = invocations.map(({ event }) => (event.request ?? event).question || 'main');
  expect(asked.filter((name, index) => name !== asked[index - 1])).toEqual(['main', ...Object.keys(OPTIONS)]);
  expect(segmentsRead).toEqual(Object.keys(files));
  expect(await stack.store.objects.keys('articles/')).toHaveLength(days.length);
  await expectAsOnLaptop('', MAIN);
  for (const [question, options] of Object.entries(OPTIONS)) await expectAsOnLaptop(question, options);
  const { result } = JSON.parse(await stack.read(`questions/pioneers/days/${days[0]}.json`));
  // Eight of the twelve rows pass the query.
  expect(result.reduce((sum, { count }) => sum + count, 0)).toBe(8);
  expect(result.map(({ topic }) => topic).sort()).toEqual(['$& more', 'Ada', 'Nobody']);
  expect([result[0].tone, result[2]]).toMatchObject([1.5, { topic: 'Nobody', count: 0, tone: null }]);

  expect(eventsIn(calls)).toMatchObject(Array(4).fill({ Source: 'gdelt-topics', DetailType: 'Results published' }));
  const [main, climate] = detailsIn(calls);
  expect(main).toMatchObject({ version: 1, stage: 'dev', question: null, bucket: stack.bucket, changedDays: 3 });
  expect(climate).toMatchObject({
    question: 'climate',
    complete: false,
    keys: { results: 'questions/climate/top10.json' },
  });
  for (const key of [...Object.values(climate.keys), ...climate.days.map(({ key }) => key)]) {
    expect(await stack.read(key), key).toBeDefined();
  }
  const guide = readFileSync(new URL('../../docs/deploy.md', import.meta.url), 'utf8');
  expect(Object.keys(climate).filter((key) => !guide.includes(`\`${key}\``))).toEqual([]);
});

test('a run that changes nothing sends no event, and one that EventBridge refuses is sent again', async () => {
  expect(eventsIn((await stack.succeed({})).calls)).toEqual([]);
  const revised = { [keyOf(days[1])]: segment(days[1], 1) };
  await source.put(Object.assign(files, revised));
  const refusal = JSON.stringify({ FailedEntryCount: 1, Entries: [{ ErrorCode: 'InternalFailure' }] });
  cloud.gateway.beforeCall = ({ events }) => {
    if (!events) return undefined;
    cloud.gateway.beforeCall = undefined;
    return { status: 200, body: refusal };
  };
  const { calls, results } = await stack.succeed({});
  expect(results('publish')).toEqual(['TransientError', 'ok']);
  expect(detailsIn(calls)).toMatchObject(Array(2).fill({ changedDays: 1, days: [{ date: days[1] }] }));
});

test('a scheduled question that fails does not hold back the next', async () => {
  cloud.gateway.beforeCall = ({ caller }) =>
    caller?.event.request?.question === 'climate' ? jsonError(400, 'AccessDeniedException') : undefined;
  expect((await fireSchedule()).output).toEqual(['SUCCEEDED', 'FAILED', 'SUCCEEDED', 'SUCCEEDED']);
  await expectAsOnLaptop('people', OPTIONS.people);
});

test('a scheduled run that cannot be started fails the round, once each has been tried', async () => {
  // No execution's name may hold a space.
  const { status, error, invocations, states } = await fireSchedule({ kind: 'no name' });
  expect([status, error, invocations]).toEqual(['FAILED', 'RunNotStarted', []]);
  expect(states.filter(({ name }) => name === 'RunNotStarted')).toHaveLength(4);
  expect(stack.template.Resources.RunNotStartedAlarm.Properties).toMatchObject({
    MetricName: 'ExecutionsFailed',
    Dimensions: [{ Value: { Ref: 'DailyMachine' } }],
  });
});

test("pandas reads the table by the manual's recipe, with no right but ReadResultsPolicy", async () => {
  const mayRead = readerOf(stack.template);
  const stored = await stack.store.objects.keys('');
  const before = cloud.gateway.calls.length;
  cloud.gateway.beforeCall = (call) => (mayRead(call, stored) ? undefined : s3Error(403, 'AccessDenied'));
  const manual = readFileSync(new URL('../../docs/articles.md', import.meta.url), 'utf8');
  const [, recipe] = /```python\n(import pandas.*?)```/s.exec(manual);
  const emulator = `region=us-east-1&scheme=http&endpoint_override=${new URL(cloud.env.AWS_ENDPOINT_URL).host}`;
  const code = recipe.replace('news/articles', `s3://${stack.bucket}/articles?${emulator}`);
  const { stdout } = await promisify(execFile)(emulatorPrograms().python, ['-c', code]);
  expect(stdout).toBe(days.map((day) => `${day},${day === days[1] ? 13 : 12},1.5\n`).join(''));
  expect(cloud.gateway.calls.slice(before).map(({ key }) => key)).toContain('articles');
});

test('start --question answers a new, large question from the articles, and never touches the source', async () => {
  const query = `country:France -(${Array.from({ length: 3000 }, (_, n) => `org:absent${n}`).join(' OR ')})`;
  const options = ['--field', 'persons,names', '--query', query, '--aliases', inProject('many.csv')];
  const seen = stack.watch();
  await succeed(stack.cli(['start', '--question', 'france', ...options, '--from', days[0], '--wait']));
  expect(seen().calls.filter(({ resources }) => resources[0].includes(':::segments'))).toEqual([]);
  expect(JSON.stringify(seen().of('plan')[0].event).length).toBeLessThan(1000);
  await expectAsOnLaptop('france', options);
  expect(await succeed(stack.cli(['status']))).toMatch(
    /Question +climate \(scheduled\): countries in .*ENV_\*\n.*\nQuestion +france: .*France.*\n +last run succeeded[\s\S]*Last run +\S+ \(france\)/,
  );
});

test('start refuses a name that it does not know, and another question under a name that it does', async () => {
  const [unknown, changed] = [
    ['--question', 'climat'],
    ['--question', 'climate', '--field', 'themes', '--wait'],
  ];
  expect(await stack.cli(['start', ...unknown])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no question "climat"'),
  });
  expect(await stack.cli(['start', ...changed])).toMatchObject({ status: 2, stderr: expect.stringMatching(/ENV_\*/) });
});

test.each([
  ['', ['--keep-articles', ...MAIN], 'Ada Lovelace'],
  ['climate', OPTIONS.climate, 'France'],
])(
  'every query with --stage prints what it prints for a folder, for the question "%s"',
  async (question, options, topic) => {
    const named = question ? ['--question', question] : [];
    await stack.succeed(question ? { question } : {});
    const store = await expectAsOnLaptop(question, options);
    const queries = [
      ['show', '--by', 'year', '--top', '20'],
      ['trend', topic],
      ['rising'],
      ['find', 'a'],
      ['articles', '--limit', '5'],
      ['articles', '--unique', '--by', 'day'],
      ['stories', '--limit', '3'],
      ['forecast'],
    ];
    for (const query of queries) {
      const args = [...query, '--format', 'json'];
      // The laptop's store of a question keeps no articles of its own.
      const from =
        /articles|stories/.test(query[0]) && question ? [join(store, '..', 'gkg'), ...options] : ['--store', store];
      const [deployed, local] = await Promise.all([stack.cli([...args, ...named]), cli([...args, ...from])]);
      expect([query, deployed.status, deployed.stdout], deployed.stderr).toEqual([query, local.status, local.stdout]);
      expect(deployed.status, deployed.stderr).toBe(0);
    }
    expect(JSON.parse(await succeed(stack.cli(['runs', ...named, '--format', 'json'])))[0].status).toBe('succeeded');
  },
);

test('report --stage makes the page that a folder gives, and follows a name or every label', async () => {
  const brief = ['report', '--title', 'A brief', '--top', '1', '--out', '-'];
  const follow = ['--follow', 'Name 3'];
  const store = await expectAsOnLaptop('', ['--keep-articles', ...MAIN]);
  const [deployed, local, labelled] = await Promise.all(
    [
      stack.cli([...brief, ...follow]),
      cli([...brief, ...follow, '--store', store]),
      stack.cli([...brief, '--question', 'pioneers']),
    ].map(async (running) => embedded(await succeed(running))),
  );
  const followedIn = ({ followed, names }) => followed.map((index) => names[index]).sort();
  expect([deployed.title, followedIn(deployed), deployed.days.length]).toEqual(['A brief', ['Name 3'], days.length]);
  expect([deployed.names, deployed.days]).toEqual([local.names, local.days]);
  expect([followedIn(labelled), labelled.means]).toEqual([['$& more', 'Ada', 'Nobody'], ['tone']]);
  // A question's headlines come from the main store's articles.
  for (const page of [deployed, labelled]) expect(JSON.stringify(page)).toMatch(/Story \d+ of /);
});

test("stop ends the schedule's round, and not only the run in hand", async () => {
  const held = gate();
  cloud.lambda.beforeInvoke = () => held.pass();
  const seen = stack.watch();
  const round = fireSchedule();
  await held.reached;
  expect((await stack.cli(['stop'])).stderr).toMatch(/Stopped the schedule's round.*\nStopped daily-/);
  held.open();
  // moto reports an execution that is stopped inside an inline Map as failed.
  expect((await round).status).toMatch(/ABORTED|FAILED/);
  await until(() => seen().results('plan')[0]);
  expect(seen().invocations).toHaveLength(1);
});
