import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { expect, test } from 'vitest';
import { projectRoot } from '../support/files.ts';

const folder = join(projectRoot, 'cli', 'commands');
/** More options than this are hard to read as one list. */
const MOST_UNDER_A_HEADING = 12;

test.each(readdirSync(folder))('the help of %s has examples of its own options, under headings', async (file) => {
  const name = file.replace('.ts', '');
  let help = '';
  const command = new Command(name).configureOutput({ writeOut: (text) => (help += text) });
  (await import(join(folder, file))).define(command);
  command.outputHelp();

  const examples = help.split('\n').filter((line) => line.startsWith(`  gdelt-topics ${name}`));
  expect(examples).not.toEqual([]);
  const used = examples.flatMap((line) => line.split(' | ')[0].match(/(?<= )--[a-z-]+/g) ?? []);
  expect(command.options.map(({ long }) => long)).toEqual(expect.arrayContaining(used));
  const crowded = help.split('\n\n').filter((part) => part.match(/^ {2}-/gm)?.length > MOST_UNDER_A_HEADING);
  expect(crowded).toEqual([]);
});
