import { appendFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { STEPS } from '../../shared/model/deployment.ts';
import { oracleResults } from '../support/oracle.ts';
import { copyProject } from '../support/project.ts';

// Refuses every TCP connection before it is made, and leaves a note of it.
const NO_NETWORK = `
  const { Socket } = require('node:net');
  const { connect } = Socket.prototype;
  Socket.prototype.connect = function (...args) {
    const [options] = args.flat();
    if (options.path) return connect.apply(this, args);
    require('node:fs').appendFileSync(__dirname + '/connections.txt', JSON.stringify([options.host, options.port]));
    throw new Error('this test allows no network');
  };`;

function userWithNoAccount() {
  const project = copyProject();
  onTestFinished(project.remove);
  const guard = join(project.folder, 'no-network.cjs');
  writeFileSync(guard, NO_NETWORK);
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('AWS_'));
  const home = { HOME: project.folder, USERPROFILE: project.folder };
  const env = { ...Object.fromEntries(inherited), ...home, NODE_OPTIONS: `--require ${JSON.stringify(guard)}` };
  return { ...project, sls: (args) => project.sls(args, env) };
}

test('`sls invoke local` runs the four steps with no account and no network, and leaves the real top10.json', async () => {
  const { sls, folder } = userWithNoAccount();
  async function invoke(step) {
    const { status, output } = await sls(['invoke', 'local', '-f', step, '-p', `events/${step}.json`]);
    expect(status, output).toBe(0);
    return output;
  }
  // The first two again: the sample must be counted anew, or the second `count` would find no batch.
  for (const step of [...STEPS, 'plan']) await invoke(step);
  appendFileSync(join(folder, 'shared', 'pipeline', 'count', 'count.ts'), "console.log('An edit is built');");
  expect(await invoke('count')).toContain('An edit is built');
  const sample = join(folder, '.local', 'sample');
  const segments = readdirSync(sample).filter((name) => name.endsWith('.csv'));
  const stoplist = readFileSync(join(folder, 'shared', 'model', 'stoplist.txt'), 'utf8').split('\n');
  const expected = oracleResults(
    segments.map((name) => readFileSync(join(sample, name))),
    { stoplist },
  );
  expect(expected.length).toBeGreaterThan(1);
  expect(JSON.parse(readFileSync(join(folder, '.local', 'store', 'top10.json'), 'utf8'))).toEqual(expected);
  expect(existsSync(join(folder, 'connections.txt'))).toBe(false);
});

test('a wrong parameter fails the deploy by name, before anything is sent', async () => {
  const { sls, folder } = userWithNoAccount();
  const { status, output } = await sls(['deploy', '--param', 'stoplist=absent.txt']);
  expect(status).toBe(1);
  expect(output).toMatch(/deploy parameter "stoplist" must be a file.*absent\.txt/);
  expect(output).not.toMatch(/^\s+at /m);
  expect(existsSync(join(folder, 'connections.txt'))).toBe(false);
});
