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

test.each([
  [{ theme: 'NONE', country: 'France' }, /^--theme passes nothing[^\n]*$/],
  [{ theme: 'PROTEST', country: 'France' }, /each pass some articles, but none passes them all/],
  [{ with: 'France' }, /use --country France/],
  [{ headline: 'oil' }, /^--headline passes nothing on 2023-07-02, since no row there has a title[^\n]*$/],
  [{ country: 'GB' }, /Gabon.*\n--country passes nothing/],
  [{ theme: 'ENV_OIL,PROTEST' }, /repeat --theme/],
  [{ outlet: 'https://www.example.com/' }, /bare domain/],
  [{ with: 'A Lee', aliases: { 'A Lee': 'Ann Lee' } }, /A Lee counts as Ann Lee/],
  [{ country: 'France' }, /^$/],
])('the dead end of %j is explained', async (filters, explanation) => {
  const { warnings } = await top(`${tempFolder(FILES)}/in`, { field: 'persons', ...filters, workers: 1 });
  expect(warnings.join('\n')).toMatch(explanation);
});
