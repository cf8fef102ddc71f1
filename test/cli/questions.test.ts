import { expect, test } from 'vitest';
import { top } from '../../shared/library.ts';
import { cli } from '../support/cli.ts';
import { tempFolder } from '../support/files.ts';
import { segmentText } from '../support/rows.ts';

const FILES = {
  'in/20230702153000.gkg.csv': segmentText([
    { persons: ['Ann Lee'], themes: ['ENV_OIL'], countries: ['FR'] },
    { persons: ['A Lee'], themes: ['ENV_SOLAR'], countries: ['FR'] },
    { persons: ['Bo Yu'], themes: ['PROTEST'], countries: ['UK'] },
  ]),
  'aliases.csv': 'A Lee,Ann Lee\n',
  'labels.csv': 'name,query\nGreen,theme:ENV\n=Nobody\x1b,Nobody\n',
  'query.txt': '-Vladimir\n  country:France\n',
};

test('top and run answer a question, and a later run keeps it', async () => {
  const cwd = tempFolder(FILES);
  const question = ['--field', 'persons', '--theme', 'ENV_*', '--aliases', 'aliases.csv'];
  const { stdout } = await cli(['top', 'in', ...question], { cwd });
  expect(stdout).toMatch(
    /^Top persons in articles with the theme ENV_\*.*2 of 3 articles.*person.*Ann Lee +2 +100.0%\n$/s,
  );
  for (const options of [question, []]) {
    expect((await cli(['run', 'in', '--store', 'store', ...options], { cwd })).stdout).toBe(stdout);
  }
});

test('a query may begin with a minus, and is one question in any spacing or from a file', async () => {
  const cwd = tempFolder(FILES);
  const labels = ['--labels', 'labels.csv', '--label', 'Lee=person:Lee'];
  const first = await cli(['run', 'in', '--store', 's', ...labels, '--query', '-Vladimir  country:France'], { cwd });
  expect(first.stdout).toMatch(
    /^Top 3 labels in articles that match -Vladimir country:France\n.*Green +2 .*Lee +2 .*=Nobody\\u001b +0 /s,
  );
  const second = await cli(['run', 'in', '--store', 's', ...labels, '--query-file', 'query.txt'], { cwd });
  expect([second.status, second.stdout]).toEqual([0, first.stdout]);
});

test('a second query is refused, where it would replace the first', async () => {
  const { status, stderr } = await cli(['top', 'in', '--query', 'a', '--query', 'b']);
  expect([status, stderr]).toEqual([2, expect.stringContaining('only once')]);
});

test.each([
  [{ theme: 'NONE', country: 'France' }, /^--theme passes nothing[^\n]*$/],
  [{ theme: 'PROTEST', country: 'France' }, /each pass some articles, but none passes them all/],
  [{ with: 'France' }, /use --country France/],
  [{ headline: 'oil' }, /^--headline passes nothing on 2023-07-02, since no row there has a title[^\n]*$/],
  [{ country: 'GB' }, /Gabon.*\n--country passes nothing/],
  [{ theme: 'ENV_OIL,PROTEST' }, /repeat --theme/],
  [{ outlet: 'https://www.example.com/' }, /bare domain/],
  [{ with: 'A Lee', aliases: { 'A Lee': 'Ann Lee' } }, /A Lee counts as Ann Lee/],
  [{ query: 'Lee or Yu' }, /write OR in capitals\nno article passes, and these terms of --query match none: or\. /],
  [{ query: 'Lee theme:PROTEST' }, /^the terms of --query each pass some articles/],
  [{ mean: ['c2.21', 'c99.9'] }, /^no article has the GCAM key c99.9\./],
  [{ country: 'France' }, /^$/],
])('the dead end of %j is explained', async (filters, explanation) => {
  const { warnings } = await top(`${tempFolder(FILES)}/in`, { field: 'persons', ...filters, workers: 1 });
  expect(warnings.join('\n')).toMatch(explanation);
});
