// The queries on stores of labels, of pairs and of languages, and their means.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { keysOfTopic } from '../../shared/counts/topics.ts';
import { tempFolder } from '../support/files.ts';
import { row, segmentText } from '../support/rows.ts';
import { jsonLines, run } from './command.ts';
import { useStores } from './stores.ts';

const makeStore = useStores();
const fileOf = (text) => join(tempFolder({ file: text }), 'file');
const pick = (lines, ...keys) => lines.map((line) => keys.map((key) => line[key]));

describe('a store of labels with a mean', () => {
  const UNUSED = Array.from({ length: 10 }, (_, index) => `Unused ${index}`);
  const on = (day, times, organization, tone) =>
    Array(times).fill({ date: `202307${day}120000`, organizations: [organization], tone });
  let folder: string;
  const store = () => ['--store', folder];
  beforeAll(async () => {
    const labels = {
      Tesla: 'org:Tesla',
      BYD: 'org:BYD',
      ...Object.fromEntries(UNUSED.map((name) => [name, 'org:None'])),
    };
    const rows = [
      ...[...on('03', 1, 'Tesla Inc', -6), ...on('03', 1, 'BYD', ''), ...on('03', 98, 'Other', 9)],
      ...[...on('04', 27, 'Tesla Inc', 1), ...on('04', 3, 'Tesla Inc', ''), ...on('04', 70, 'Other', 9)],
    ];
    ({ folder } = await makeStore({ 'rows.csv': rows }, { labels, tone: true }));
  });

  test("a day's file ranks every label, and top10.json keeps its shape", () => {
    const read = (path) => JSON.parse(readFileSync(join(folder, path), 'utf8'));
    expect(read('days/2023-07-04.json').result).toEqual([
      { topic: 'Tesla', count: 30, share: 0.3, tone: 1 },
      ...['BYD', ...UNUSED].map((topic) => ({ topic, count: 0, share: 0, tone: null })),
    ]);
    expect(read('top10.json')[1].result[0]).toEqual({ topic: 'Tesla', count: 30 });
    expect(read('rising.json')[1]).toMatchObject({
      partial: false,
      completenessUnknown: true,
      result: [{ topic: 'Tesla', tone: 1 }],
    });
  });

  test('--top cuts the labels, and the stop list and --min-outlets apply to those with 0', async () => {
    const topics = async (...args) =>
      (await jsonLines(['show', ...store(), '--from', '2023-07-04', ...args])).map(({ topic }) => topic);
    expect(await topics('--top', '3', '--stoplist', fileOf('BYD\n'))).toEqual(['Tesla', 'Unused 0', 'Unused 1']);
    expect(await topics('--top', '2', '--ties')).toHaveLength(12);
    expect(await topics('--top', 'all')).toHaveLength(12);
    expect(await topics('--min-outlets', '2')).toEqual([]);
  });

  test("a period's mean is over its articles that have a value, in show and in trend", async () => {
    const expected = [
      ['Tesla', 31, (27 - 6) / 28],
      ['BYD', 1, null],
    ];
    for (const command of [
      ['show', '--top', '2'],
      ['trend', 'Tesla', 'BYD'],
    ]) {
      const lines = await jsonLines([...command, ...store(), '--by', 'week']);
      expect(pick(lines, 'topic', 'count', 'tone')).toEqual(expected);
    }
  });

  test('trend with no name follows every label, with no warning for one that no article passes', async () => {
    const { stdout, stderr } = await run(['trend', ...store(), '--to', '2023-07-05', '--format', 'csv']);
    expect(stdout.split('\n')).toHaveLength(1 + 3 * 12 + 1);
    for (const line of [
      'date,topic,count,share,tone,partial',
      '2023-07-03,Tesla,1,0.01,-6,false',
      '2023-07-05,BYD,,,,',
    ]) {
      expect(stdout).toContain(`${line}\n`);
    }
    expect(stderr).not.toContain('does not occur');
  });

  test('trend --tone charts the mean around zero, and another mean is refused', async () => {
    const { stdout } = await run(['trend', 'Tesla', ...store(), '--tone']);
    expect(stdout).toContain('31 articles; its mean tone ran from -6.00 on 2023-07-03 to 1.00 on 2023-07-04');
    expect(stdout.match(/\S+(?= ┤)/g)).toEqual(['6', '3', '0', '-3', '-6']);
    await expect(run(['trend', ...store(), '--mean', 'words'])).rejects.toThrow('no mean of "words". It has tone');
  });

  test('rising gives the mean, and tables have a column for it', async () => {
    expect(await jsonLines(['rising', ...store()])).toMatchObject([{ topic: 'Tesla', count: 30, tone: 1 }]);
    expect((await run(['show', ...store()])).stdout).toMatch(/label +articles +share +tone\n1 +BYD +1 +1.0% +-\n/);
  });
});

describe('pairs', () => {
  const rows = [
    ...Array(2).fill({ persons: ['Bo Dahl', 'Ann + Lee'], names: ['Cy Young', 'Privacy Policy'], tone: 3 }),
    { persons: ['Bo Dahl', 'Privacy Policy'], names: ['Cy Young'], tone: -1 },
  ];
  const top = async (...args) => pick(await jsonLines(['top', fileOf(segmentText(rows)), ...args]), 'topic', 'count');

  test('have both sides, and are typed in either order', async () => {
    const { folder } = await makeStore({ 'rows.csv': rows }, { field: 'persons,persons', tone: true });
    const pair = { topic: 'Ann + Lee + Bo Dahl', first: 'Ann + Lee', second: 'Bo Dahl', count: 2, tone: 3 };
    const ask = (...args) => jsonLines([...args, '--store', folder]);
    expect(await ask('show', '--top', '1')).toMatchObject([pair]);
    expect(await ask('trend', 'Bo Dahl + Ann + Lee', pair.topic)).toMatchObject([pair]);
    expect(await ask('find', 'lee + bo')).toMatchObject([{ topic: pair.topic, count: 2 }]);
    await expect(ask('trend', 'Bo Dahl')).rejects.toThrow('Write a pair as');
    const { stderr } = await run(['trend', 'Ann + Lee + Bo Dale', '--store', folder]);
    expect(stderr).toContain('Did you mean "Ann + Lee + Bo Dahl"?');
  });

  test('of two fields are typed in one order', () => {
    expect(keysOfTopic({ field: 'persons,themes' }, 'Z + A')).toEqual(['Z\tA']);
  });

  test("the built-in stop list stops only a side of names, and a user's list either side", async () => {
    expect(await top('--field', 'names,persons')).toEqual([
      ['Cy Young + Bo Dahl', 3],
      ['Cy Young + Ann + Lee', 2],
      ['Cy Young + Privacy Policy', 1],
    ]);
    expect(await top('--field', 'names,persons', '--stoplist', fileOf('Privacy Policy\nBo Dahl\n'))).toEqual([
      ['Cy Young + Ann + Lee', 2],
    ]);
  });

  test('a graph is of pairs, and of one ranking', async () => {
    const file = fileOf(segmentText([rows[0], { ...rows[0], date: '20230703000000' }]));
    const graph = (...args) => run(['top', file, '--format', 'gexf', ...args]);
    expect((await graph('--field', 'persons,persons')).stdout).toContain(
      'source="Ann + Lee" target="Bo Dahl" weight="2"',
    );
    await expect(graph()).rejects.toThrow('draws pairs');
    await expect(graph('--field', 'persons,persons', '--by', 'day')).rejects.toThrow('holds one ranking');
  });
});

test('a language is its code in records and its English name in tables, and may be typed as either', async () => {
  const french = row().split('\t').with(25, 'srclc:fra;eng:Moses').join('\t');
  const { folder } = await makeStore({ 'rows.csv': `${french}\n${french}\n${row()}\n` }, { field: 'languages' });
  const store = ['--store', folder];
  expect((await run(['show', ...store])).stdout).toMatch(/1 +French +2 .*\n2 +English +1 /);
  for (const command of [
    ['trend', 'French', 'fra'],
    ['find', 'fren'],
    ['find', 'fra'],
  ]) {
    expect(await jsonLines([...command, ...store])).toMatchObject([{ topic: 'fra', count: 2 }]);
  }
});

describe('labels', () => {
  const input = () => fileOf(segmentText([{ names: ['Ann Lee'] }, { names: ['Bo Yu'] }]));
  const LABELS = ['--label', 'A=Ann', '--label', 'B=Bo', '--label', 'Z=nobody'];

  test('that aliases join are ranked under their one name', async () => {
    const lines = await jsonLines(['top', input(), ...LABELS, '--aliases', fileOf('A,Both\nB,Both\n')]);
    expect(pick(lines, 'topic', 'count')).toEqual([
      ['Both', 2],
      ['Z', 0],
    ]);
  });

  test('have a heading that says how many of them are ranked', async () => {
    expect((await run(['top', input(), ...LABELS, '--top', '1'])).stdout).toMatch(/^Top 1 of 3 labels/);
  });

  test('match though a space of no width was pasted with them', async () => {
    expect(pick(await jsonLines(['top', input(), '--label', 'A=Ann\u200b']), 'count')).toEqual([[1]]);
  });
});
