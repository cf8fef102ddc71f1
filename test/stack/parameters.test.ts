import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { PARAMETER_NAMES, parameterWarnings, parseParameters } from '../../scripts/deploy/parameters.ts';
import { planAssets } from '../../scripts/deploy/plan-assets.ts';
import { deployVariables } from '../../scripts/deploy/variables.ts';
import { SETTLE_MS } from '../../shared/model/slots.ts';
import { projectRoot, tempFolder } from '../support/files.ts';

const variables = (given) => deployVariables(parseParameters(given), 'dev');
const runDefaults = (given) => JSON.parse(variables(given).runDefaults);

test('with no parameter, runs read gdelt, stop at $2, and leave the ranking to the store', () => {
  expect(runDefaults({})).toEqual({ source: ['gdelt'], maxCost: 2 });
  expect(variables({})).toMatchObject({ newStore: true, ownSource: false, scheduled: true, email: undefined });
  expect(variables({})).toMatchObject({ scheduledMachine: { Ref: 'StateMachine' }, scheduledInput: '{}' });
  expect(variables({}).settings.live).toBeUndefined();
});

test("the default schedule fires daily, once yesterday's last segment has settled", () => {
  const [, minute, hour] = /^cron\((\d+) (\d+) \* \* \? \*\)$/.exec(parseParameters({}).schedule);
  expect((hour * 60 + Number(minute)) * 60_000).toBeGreaterThan(SETTLE_MS);
});

test('a parameter means the same as text on the command line and as YAML in serverless.yml', () => {
  const typed = { top: 25, ties: false, maxCost: 0.5, source: ['s3://one/a', 's3://two/b'], schedule: false };
  const text = { top: '25', ties: 'false', maxCost: '0.5', source: 's3://one/a, s3://two/b', schedule: 'off' };
  expect(parseParameters(text)).toEqual(parseParameters(typed));
  expect(runDefaults(text)).toEqual({ top: 25, ties: false, maxCost: 0.5, source: typed.source });
});

test("the functions may read the source's buckets, and any others that are named", () => {
  const given = { source: 's3://one/a,s3://one/b,gdelt', sourceBucket: 'two,three' };
  expect(parseParameters(given).sourceBucket).toEqual(['one', 'two', 'three']);
});

test.each([
  [{}, [1769, 256, 1769, 1769], []],
  [{ countMemory: '192' }, [1769, 192, 1769, 1769], [/may run out of memory below 2\d\d MB/]],
  [{ countMemory: '255' }, [1769, 255, 1769, 1769], []],
  [{ countMemory: '255', keepArticles: true }, [1769, 255, 1769, 1769], [/may run out of memory below 256 MB/]],
  [{ maxMemory: '512' }, [512, 256, 512, 512], []],
  [{ maxMemory: '512', countMemory: '1024' }, [512, 512, 512, 512], [/holds count to 512 MB/]],
  [{ maxMemory: '3008' }, [1769, 256, 1769, 1769], []],
])('%j gives the functions %j MB', (given, [plan, count, reduce, publish], warnings) => {
  expect(variables(given).settings.memoryMb).toEqual({ plan, count, reduce, publish });
  expect(parameterWarnings(parseParameters(given))).toEqual(warnings.map((text) => expect.stringMatching(text)));
});

test("a stage is refused once a function's name would pass 64 characters", () => {
  const onStage = (length) => deployVariables(parseParameters({}), 's'.repeat(length));
  expect(`${onStage(43).stackName}-publish`).toHaveLength(64);
  expect(() => onStage(44)).toThrow('--stage may have at most 43 characters');
});

test.each(['cron(0 6 ? * MON-FRI *)', 'rate(1 day)', 'rate(12 hours)'])('%s is a schedule', (schedule) => {
  expect(parseParameters({ schedule }).schedule).toBe(schedule);
});

test.each([
  ['shedule', 'off'],
  ['schedule', 'daily'],
  ['schedule', 'cron(0 3 * * *)'],
  ['schedule', 'cron(0 3 * * * *)'],
  ['schedule', 'rate(1 days)'],
  ['schedule', 'rate(2 day)'],
  ['top', '0'],
  ['top', 'ten'],
  ['count', 'words'],
  ['ties', 'yes'],
  ['feed', 'french'],
  ['concurrency', '1.5'],
  ['maxCost', '-1'],
  ['countMemory', '128'],
  ['maxMemory', '256'],
  ['keepArticles', 'yes'],
  ['live', 'yes'],
  ['connections', '0'],
  ['connections', '65'],
  ['questions', { twice: { query: 'a', queryFile: 'a.txt' } }],
  ['questions', { idle: { live: true } }],
  ['questions', 'climate'],
  ['questions', { 'Not/A name': { field: 'themes' } }],
  ['questions', { idle: { top: 5 } }],
  ['email', 'nobody'],
  ['logRetentionDays', '10'],
  ['source', './segments'],
  ['source', 's3://*/everything'],
  ['source', `s3://bucket/${'long'.repeat(300)}`],
  ['sourceBucket', '*'],
  ['sourceBucket', 's3://bucket'],
  ['resultsBucket', 'without-its-ledger'],
  ['gdeltBaseUrl', 'ftp://example.com/'],
  ['gdeltBucket', 'bucket'],
])('%s is refused by name (case %#)', (name, value) => {
  const error = { name: 'UsageError', message: expect.stringContaining(`"${name}"`) };
  expect(() => variables({ [name]: value })).toThrow(expect.objectContaining(error));
});

test('with questions, the schedule runs the plain job first and then each of them', () => {
  const questions = { people: { field: 'persons' }, climate: { theme: 'ENV_*' } };
  const { scheduledMachine, scheduledInput } = variables({ questions });
  expect(scheduledMachine).toEqual({ Ref: 'DailyMachine' });
  expect(JSON.parse(scheduledInput).runs).toEqual([{}, { question: 'people' }, { question: 'climate' }]);
  expect(variables({ questions, schedule: 'off' }).dailyMachineName).toBeUndefined();
});

test.each([
  [{ field: 'colours' }, '"questions.mine.field" must be one of'],
  [{ feild: 'themes' }, 'feild'],
  [{ country: 'Frnace' }, /"questions.mine" is wrong.*France/],
  [{ query: 'a OR b c' }, /"questions.mine" is wrong.*brackets/s],
  [{ labels: 'absent.csv' }, /"questions.mine" is wrong.*absent\.csv/],
  [{ labels: 7 }, '"questions.mine.labels" must be a CSV file, or give each name its query'],
  [{ means: ['mood'] }, /"questions.mine" is wrong.*mood/],
  [{ aliases: 'absent.csv' }, /"questions.mine" is wrong.*absent\.csv/],
])('the question %j fails the deploy', async (mine, message) => {
  await expect(async () => planAssets(parseParameters({ questions: { mine } }))).rejects.toThrow(message);
});

test('a question asks the same, whether its query and labels stand in serverless.yml or in files', async () => {
  const folder = tempFolder({ 'query.txt': 'tone<0\n', 'labels.csv': 'Tesla,org:Tesla\nBYD,org:BYD\n' });
  const asked = async (more) => {
    const mine = { field: 'labels,countries', tone: true, live: true, ...more };
    return JSON.parse((await planAssets(parseParameters({ questions: { mine } })))['deployed-question-mine.json']).asks;
  };
  const inline = await asked({ query: 'tone<0', labels: { Tesla: 'org:Tesla', BYD: 'org:BYD' } });
  expect(inline).toMatchObject({ query: 'tone<0', labels: [{ name: 'BYD' }, { name: 'Tesla' }], means: ['tone'] });
  expect(await asked({ queryFile: join(folder, 'query.txt'), labels: join(folder, 'labels.csv') })).toEqual(inline);
});

describe('the live schedule', () => {
  const questions = { people: { field: 'persons' }, cars: { query: 'org:Tesla', live: true } };

  test('starts the main machine itself, unless a question is live', () => {
    const { liveMachine, liveInput } = variables({ live: 'true', questions: { people: questions.people } });
    expect([liveMachine, liveInput]).toEqual([{ Ref: 'StateMachine' }, '{"live":true}']);
  });

  test('is turned on by a live question, which runs after the plain job, and off by live=false', () => {
    const { settings, liveInput, dailyMachineName } = variables({ questions, schedule: 'off' });
    expect([settings.live, dailyMachineName]).toEqual([true, 'gdelt-topics-dev_daily']);
    expect(JSON.parse(liveInput).runs).toEqual([{ live: true }, { live: true, question: 'cars' }]);
    const off = variables({ questions, schedule: 'off', live: 'false' });
    expect([off.settings.live, off.dailyMachineName, off.liveQuestionsJson]).toEqual([undefined, undefined, '[]']);
  });

  test.each([
    [{ live: true }, []],
    [{ live: true, schedule: 'off' }, [/"schedule" is off/]],
    [{ questions }, [/downloads every segment again/]],
    [{ questions, keepArticles: true }, []],
  ])('with %j warns of %s', (given, warnings) => {
    expect(parameterWarnings(parseParameters(given))).toEqual(warnings.map((text) => expect.stringMatching(text)));
  });
});

test('the deploy guide lists every parameter', () => {
  const guide = readFileSync(join(projectRoot, 'docs', 'deploy.md'), 'utf8');
  expect(PARAMETER_NAMES.filter((name) => !guide.includes(`\`${name}\``))).toEqual([]);
});
