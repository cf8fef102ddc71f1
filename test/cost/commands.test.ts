import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { duration } from '../../cli/cost/values.ts';
import { cli } from '../support/cli.ts';
import { tempFolder } from '../support/files.ts';
import { segment, world } from '../support/world.ts';

const words = (line) => line.split(' ');
const json = async (line) => JSON.parse((await cli([...words(line), '--format', 'json'])).stdout);

describe('cost', () => {
  test('answers for the archive, with both plans and every cluster, and without the AWS SDK', async () => {
    const guard = `process.on('exit', () => {
      for (const path in require.cache) if (path.includes('@aws-sdk')) console.error('loaded ' + path);
    });`;
    const env = { NODE_OPTIONS: `--require ${JSON.stringify(join(tempFolder({ 'guard.cjs': guard }), 'guard.cjs'))}` };
    const { stdout, stderr } = await cli(words('cost --format json --assume count.csvMbPerCpuSecond=700'), { env });
    expect(stderr).toBe('');
    const { workload, plans, clusters, services } = JSON.parse(stdout);
    expect(workload).toMatchObject({ bytes: 3.7e12, segments: 157_378 });
    expect(plans.fastest.usd).toBeLessThanOrEqual(0.3);
    expect(plans.cheapest.seconds).toBeLessThanOrEqual(1800);
    for (const { usd, lines, memoryMb, batchSeconds, concurrency, halfSpeed, commands } of Object.values(plans)) {
      expect(lines.reduce((sum, line) => sum + line.usd, 0)).toBeCloseTo(usd, 6);
      expect(halfSpeed.usd).toBeGreaterThan(usd);
      expect(commands.deploy).toBe(`npx sls deploy --param countMemory=${memoryMb}`);
      expect(commands.start).toContain(`--concurrency ${concurrency} --batch-seconds ${batchSeconds}`);
    }
    expect(clusters).toHaveLength(46);
    expect(clusters.find(({ id }) => id === 'D1')).toMatchObject({ publishedUsd: 0.396, seconds: 264 });
    expect(services.map(({ usd }) => usd)).toEqual([18.5, 0.4625]);
  });

  test('fits one screen, with the plans, the comparison and the commands', async () => {
    const { stdout } = await cli(words('cost --workload month'));
    expect(stdout.split('\n').length).toBeLessThanOrEqual(24);
    expect(stdout).toMatch(
      /fastest plan .* modelled .* to .*\n.*cheapest plan[\s\S]*Spark .* published[\s\S]*gdelt-topics start/,
    );
  });

  test('follows a question, and prints the command that asks it', async () => {
    const [plain, asked] = await Promise.all(
      ['', ' --field persons --theme ENV_*'].map((more) =>
        json(`cost --workload day --memory 256 --assume question.cpuSecondsPerGb=1${more}`),
      ),
    );
    expect(asked.plans.cheapest.usd).toBeGreaterThan(plain.plans.cheapest.usd);
    expect(asked.plans.cheapest.commands.start).toContain("--question NAME --field persons --theme 'ENV_*'");
  });

  test('repeats a query, labels and means in that command, as a shell would read them', async () => {
    const folder = tempFolder({ 'query.txt': '-domain:fr\n  Macron\n', 'labels.csv': 'BYD,org:BYD\n' });
    const files = ['--query-file', join(folder, 'query.txt'), '--labels', join(folder, 'labels.csv')];
    const asked = ['--label', `Papa=org:"Papa John's"`, '--tone', '--mean', 'words', '--field', 'labels,persons'];
    const { stdout } = await cli([...words('cost --workload day --format json'), ...files, ...asked]);
    expect(JSON.parse(stdout).plans.cheapest.commands.start).toContain(
      `--field labels,persons --query '-domain:fr Macron' --label 'Papa=org:"Papa John'\\''s"' --labels FILE --mean words --tone`,
    );
  });

  test('prices a GCAM question from the segments, since the table has no scores', async () => {
    const { stdout, stderr } = await cli(words('cost --workload day --origin table --mean c6.4 --format json'));
    expect(stderr).toContain('no GCAM key such as c6.4, so this question reads the segments');
    expect(JSON.parse(stdout).plans).toEqual((await json('cost --workload day --mean c6.4')).plans);
  });

  test('gives one live run, a month of them, and the deploy that starts them', async () => {
    const { stdout } = await cli(words('cost --workload live'));
    expect(stdout).toMatch(/^One live run +modelled[\s\S]*Each month: .*live runs \$\d[\s\S]*--param live=true\n/m);
  });

  test('passes --connections on to the model and to the command', async () => {
    const [few, many] = await Promise.all(
      ['', ' --connections 30'].map((more) => json(`cost --workload month --origin feed${more}`)),
    );
    expect(many.plans.fastest.seconds).toBeLessThan(few.plans.fastest.seconds / 3);
    expect(many.plans.fastest.commands.start).toMatch(/start gdelt .* --connections 30/);
  });

  test('says where another choice wins', async () => {
    const { stdout } = await cli(words('cost --workload day --details'));
    expect(stdout).toMatch(/^BigQuery wins: /m);
    expect(stdout).toMatch(/^C5 .* unfinished$/m);
  });

  test('says when no plan meets a deadline, and gives the nearest', async () => {
    const { status, stdout, stderr } = await cli(words('cost --workload month --deadline 5s --format json'));
    const { plans, nearest } = JSON.parse(stdout);
    expect([status, plans.cheapest]).toEqual([1, null]);
    expect(stderr).toContain(
      `No plan is within 5 s. The fastest of all takes ${Math.round(nearest.cheapest.seconds)} s`,
    );
  });

  test('warns of a plan whose batches would time out', async () => {
    const { stderr } = await cli(words('cost --workload month --batch-seconds 600 --assume networkMbPerSecond=5'));
    expect(stderr).toContain("past count's timeout of 900 s");
  });

  test("takes a real INPUT's listing, and prices a cluster from the user's file", async () => {
    const { source } = world({ ...segment('20230701000000', 'Ann'), ...segment('20230702000000', 'Bo') });
    const folder = tempFolder({ 'eu.json': '{"instances": {"c7g.large": {"ec2": 0.08, "emr": 0.02}}}' });
    const cluster = `--cluster c7g.large --workers 10 --minutes 30 --spot 0.03 --prices ${join(folder, 'eu.json')}`;
    const { workload, plans, ownCluster } = await json(`cost ${source} --from 2023-07-02 ${cluster}`);
    expect(workload).toMatchObject({ segments: 1, days: 1 });
    expect(plans.cheapest.commands.start).toContain('s3://YOUR-BUCKET/PREFIX/ --from 2023-07-02');
    expect(ownCluster.usd).toBe((10 * 0.05 + 0.13) / 2);
  });

  test.each([
    ['--deadline 30', 'a time with its unit'],
    ['--workload 9PB', 'up to 25TB'],
    ['--connections 65', 'from 1 to 64'],
    ['--query (Macron', 'bracket'],
    ['--assume cpu=2', 'there is no assumption cpu'],
    ['--assume cpuSpeed=0', 'cpuSpeed must be a number from'],
    ['--from 2020-01-01', '--from needs an INPUT'],
    ['--cluster c5.xlarge', 'needs --workers and --minutes'],
    ['--origin table --keep-articles', 'kept already'],
    ['--prices absent.json', 'absent.json: no such file'],
  ])('refuses %s', async (line, message) => {
    const { status, stderr } = await cli(['cost', ...words(line)]);
    expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  });

  test('reads a deadline as people write it', () => {
    expect(['90s', '30m', '30 min', '1h30m', '1.5 hours'].map(duration)).toEqual([90, 1800, 1800, 5400, 5400]);
    for (const wrong of ['', '0s', '-5m', '5ms', '1h30']) expect(() => duration(wrong), wrong).toThrow('unit');
  });
});

test('runs lists a good, a failed and a dead run, and shows what each used', async () => {
  const place = world(segment('20230701000000', 'Ann'));
  const { did } = await place.run();
  place.write({ '20230702000000.gkg.csv': 'not\ta\tsegment\n' });
  await place.run();
  await place.begin();
  const runs = (line = '') => cli(['runs', '--store', place.folder, ...words(line).filter(Boolean)]);

  expect((await runs()).stdout).toMatch(/3 .* died.*\n +2 .* failed.*\n +1 .* succeeded.*\n\nRun 2: .*20230702000000/);
  expect((await runs('1')).stdout).toMatch(/Run 1: succeeded[\s\S]*\ncount +1 +\d+ B[\s\S]*Slowest batches/);
  const rows = parse((await runs('--format csv')).stdout, { columns: true });
  expect(rows[2]).toMatchObject({ run: '1', status: 'succeeded', bytes: `${did.bytes}`, usd: '', slowestBatch: '0' });
  expect((await json(`runs 1 --store ${place.folder}`)).bill.steps.count).toMatchObject({ bytes: did.bytes, calls: 1 });
  expect(await runs('9')).toMatchObject({ status: 2, stderr: 'error: the store has no run 9\n' });

  const { stderr } = await cli(words(`cost --workload day --calibrate --store ${place.folder}`));
  expect(stderr).toMatch(/measured: --assume cpuSpeed=[\s\S]*too little[\s\S]*not on AWS/);
});
