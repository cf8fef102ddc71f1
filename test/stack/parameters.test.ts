import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PARAMETER_NAMES, parameterWarnings, parseParameters } from '../../scripts/deploy/parameters.ts';
import { planAssets } from '../../scripts/deploy/plan-assets.ts';
import { deployVariables } from '../../scripts/deploy/variables.ts';
import { SETTLE_MS } from '../../shared/model/slots.ts';
import { projectRoot } from '../support/files.ts';

const variables = (given) => deployVariables(parseParameters(given), 'dev');
const runDefaults = (given) => JSON.parse(variables(given).runDefaults);

test('with no parameter, runs read gdelt, stop at $2, and leave the ranking to the store', () => {
  expect(runDefaults({})).toEqual({ source: ['gdelt'], maxCost: 2 });
  expect(variables({})).toMatchObject({ newStore: true, ownSource: false, scheduled: true, email: undefined });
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
  [{ aliases: 'absent.csv' }, /"questions.mine" is wrong.*absent\.csv/],
])('the question %j fails the deploy', async (mine, message) => {
  await expect(async () => planAssets(parseParameters({ questions: { mine } }))).rejects.toThrow(message);
});

test('the deploy guide lists every parameter', () => {
  const guide = readFileSync(join(projectRoot, 'docs', 'deploy.md'), 'utf8');
  expect(PARAMETER_NAMES.filter((name) => !guide.includes(`\`${name}\``))).toEqual([]);
});
