// Deploys each earlier release from the repository's history, and then today's code over it.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { copyProject } from '../support/project.ts';
import { gate, useCloud } from './harness.ts';
import { daysOfSegments, expectCleanCount } from './segments.ts';

const ALL = { from: '2023-07-01', batchSeconds: 1 };

const cloud = await useCloud();
const source = await cloud.bucket('segments');
const params = { source: 's3://segments/gkg/', email: 'operator@example.com' };

/** The properties that CloudFormation cannot change in place, for each type in the earlier releases' templates. */
const FIXED = {
  'AWS::S3::Bucket': ['BucketName'],
  'AWS::S3::BucketPolicy': ['Bucket'],
  'AWS::DynamoDB::Table': ['TableName', 'KeySchema', 'AttributeDefinitions', 'ImportSourceSpecification'],
  'AWS::Lambda::Function': ['FunctionName', 'PackageType'],
  'AWS::Logs::LogGroup': ['LogGroupName'],
  'AWS::IAM::Role': ['RoleName', 'Path'],
  'AWS::IAM::Policy': [],
  'AWS::IAM::ManagedPolicy': ['ManagedPolicyName', 'Path', 'Description'],
  'AWS::StepFunctions::StateMachine': ['StateMachineName', 'StateMachineType'],
  'AWS::Events::Rule': ['Name', 'EventBusName'],
  'AWS::CloudWatch::Alarm': ['AlarmName'],
  'AWS::SNS::Topic': ['TopicName', 'FifoTopic'],
  'AWS::SNS::Subscription': ['TopicArn', 'Protocol', 'Endpoint'],
};
const identities = ({ Resources }, ids) =>
  ids.map((id) => [id, Resources[id].Type, FIXED[Resources[id].Type].map((key) => Resources[id].Properties?.[key])]);

/** Compiles a release's kernel with its own script. Its `sls` would do that through tsx, at twice the cost. */
async function compileKernel(cwd) {
  const stdin = { contents: "await (await import('./scripts/build/assets.ts')).buildAssets();", resolveDir: cwd };
  // The script finds its sources from its own place, so the bundle lies beside it.
  const outfile = `${cwd}/scripts/build/assets.mjs`;
  await build({ stdin, bundle: true, packages: 'external', platform: 'node', format: 'esm', outfile });
  await promisify(execFile)(process.execPath, [outfile], { cwd });
}

test.each([
  ['0.1', '4019c1a'],
  ['0.2', '755eeff'],
])('an upgrade from %s keeps the store, reads no segment twice, and lets runs under way finish', async (_, commit) => {
  const released = copyProject(commit);
  onTestFinished(released.remove);
  await compileKernel(released.folder);
  const where = { stage: `from${commit}` };
  await source.empty();
  const files = daysOfSegments('2023-07-01', 5);
  const filesOf = (...days) =>
    Object.fromEntries(Object.entries(files).filter(([key]) => days.includes(Number(key[11]))));
  await source.put(filesOf(1, 2, 3));
  const before = await cloud.deploy(params, where, released);
  const { segmentsRead } = await before.succeed(ALL);
  const published = await before.read('top10.json');

  // One run stops at `count`, with a plan that the old code wrote. The other stops at `plan`.
  await source.put(filesOf(4, 5));
  const underWay = [];
  for (const [day, heldAt] of [
    ['2023-07-04', 'count'],
    ['2023-07-05', 'plan'],
  ]) {
    const held = gate();
    cloud.lambda.beforeInvoke = ({ step }) => (step === heldAt ? held.pass() : undefined);
    underWay.push({ held, ended: before.succeed({ from: day, to: day }) });
    await held.reached;
  }
  cloud.lambda.beforeInvoke = undefined;

  const after = await cloud.deploy(params, where);
  Object.assign(before.roles, after.roles);
  expect([after.bucket, after.table, after.machineArn]).toEqual([before.bucket, before.table, before.machineArn]);
  // moto updates neither a bucket nor a table, so the templates must show that CloudFormation would replace nothing.
  const ids = Object.keys(before.template.Resources);
  expect(identities(after.template, ids)).toEqual(identities(before.template, ids));

  const seen = after.watch();
  const again = await after.succeed({ ...ALL, to: '2023-07-03' });
  expect([again.segmentsRead, await after.read('top10.json')]).toEqual([[], published]);
  expect(again.states.map(({ name }) => name)).toContain('WhatToDo');
  expect(again.of('plan')[0].event.machine).toBe(3);

  for (const { held, ended } of underWay) {
    // The held call has the old code. Too little memory ends it, and the machine's retry reaches the new function.
    held.open({ memoryMb: 48 });
    // The execution keeps the definition that it began with, and only the earlier ones have this state.
    const { name, states } = await ended;
    expect(states).toContainEqual(expect.objectContaining({ execution: name, name: 'AnyFeedBatches' }));
  }
  await after.succeed(ALL);
  expect([...segmentsRead, ...seen().segmentsRead]).toEqual(Object.keys(files));
  await expectCleanCount(after, files);
});
