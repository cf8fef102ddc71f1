// The options that several commands share. Their values are checked by the same schema as an execution's input.
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { DayRange } from '../shared/base/days.ts';
import { UsageError } from '../shared/base/errors.ts';
import { readOptionFile } from '../shared/base/files.ts';
import { MAX_CONNECTIONS, MAX_MIN_OUTLETS, MAX_WORKERS, SERVER_CONNECTIONS } from '../shared/base/limits.ts';
import { COLUMN_KEYS, COLUMNS_USAGE } from '../shared/model/column-names.ts';
import { DEFAULT_STACK_REGION, DEFAULT_STAGE } from '../shared/model/deployment.ts';
import { FIELDS, NUMBERS } from '../shared/model/fields.ts';
import { parseWith, type RunRequest, requestSchema, resolveRange } from '../shared/model/request.ts';
import { parseStoplist, STOPLISTS_BUILT_IN } from '../shared/model/stoplist.ts';
import { FORMATS, type Format } from './output.ts';

/** What commander hands to an action. */
export interface Options extends Record<string, unknown> {
  format: Format;
  workers?: number;
}

/** Adds the options that `add` defines, under a heading of their own in `--help`. */
export function addGroup(command: Command, heading: string, add: (command: Command) => Command): Command {
  const outer = command.optionsGroup();
  return add(command.optionsGroup(`${heading}:`)).optionsGroup(outer);
}

export function addRange(command: Command): Command {
  return addGroup(command, 'Which days', (group) =>
    group
      .option('--from <day>', 'the first UTC day: 2023-07-02, yesterday or today')
      .option('--to <day>', 'the last UTC day'),
  );
}

/** None has a default here, since a store keeps its own. */
export function addRules(command: Command): Command {
  return addGroup(command, 'How to rank', (group) =>
    group
      .option('--top <n>', 'how many topics to rank (10, or every label)', numberIfAny)
      .option('--count <rule>', 'count the articles that hold a topic, or its mentions (articles)')
      .option('--ties', 'keep every topic tied with the last')
      .option('--no-ties', 'cut ties at the last place, by the order of the topics')
      .option(
        '--min-outlets <n>',
        `keep only topics that this many outlets used, up to ${MAX_MIN_OUTLETS}`,
        numberIfAny,
      )
      .option('--stoplist <file>', `topics to leave out, one a line; or ${STOPLISTS_BUILT_IN.join(', ')}`),
  );
}

export function addQuestion(command: Command): Command {
  addGroup(command, 'What to count', (group) =>
    group
      .option('--field <field>', `${FIELDS.join(', ')}; or A,B for pairs (names)`)
      .option('--label <name=query>', 'count the articles that match a query, under a name; may be repeated', collect)
      .option('--labels <file>', 'a CSV of two columns: a name, and its query', once)
      .option('--mean <number>', `also give each topic's mean ${NUMBERS.join(', ')}, or GCAM key such as c6.4`, collect)
      .option('--tone', 'short for --mean tone')
      .option('--merge-titles', 'count President Joe Biden as Joe Biden')
      .option('--aliases <file>', 'a CSV of two columns: a spelling, and the topic that it counts as'),
  );
  // A filter may be repeated, and then means either.
  return addGroup(command, 'Which articles', (group) =>
    group
      .option('--query <query>', QUERY_HELP, once)
      .addOption(new Option('--query-file <file>', 'a file that holds the query').argParser(once).conflicts('query'))
      .option('--theme <code>', "only articles with this theme; a final * matches any ending: 'ENV_*'", collect)
      .option('--country <name>', 'only articles that mention a place there, by English name or FIPS code', collect)
      .option('--outlet <domain>', 'only articles from this outlet, or one that ends so: bbc.co.uk, co.uk', collect)
      .option('--with <name>', 'only articles that name this person, organization or name, in full', collect)
      .option('--headline <text>', 'only articles whose title has a word that begins so', collect),
  ).hook('preAction', () => readQuestionFiles(command));
}

const QUERY_HELP = `only articles that match, such as 'Macron (riot* OR theme:PROTEST) -domain:fr tone<-5'. A word or a "phrase" is looked for in titles and names, or after title: name: person: org: place: url: in that alone. There are also theme: country: domain: domainis: sourcelang:, and < or > after toneabs or a number that --mean takes`;

/** Puts what each file holds in place of its name. */
async function readQuestionFiles(command: Command): Promise<void> {
  const { aliases, labels, queryFile } = command.opts();
  if ((aliases ?? labels ?? queryFile) === undefined) return;
  const files = await import('../shared/forms/question-files.ts');
  if (aliases !== undefined) command.setOptionValue('aliases', await files.readAliases(aliases));
  if (labels !== undefined) command.setOptionValue('labels', await files.readLabels(labels));
  if (queryFile !== undefined) command.setOptionValue('query', await files.readQueryFile(queryFile));
}

export function addReading(command: Command): Command {
  return addGroup(command, 'How to read', (group) =>
    addConnections(group)
      .option('--feed <feed>', 'english, translation or both (english)')
      .option(
        '--columns <headings>',
        `a file's headings, where they are not GDELT's, as ${COLUMNS_USAGE}. The keys are ${COLUMN_KEYS}. A store remembers them; none forgets them`,
      )
      .option('--exclude <segment>', 'record a segment as a gap instead of reading it; may be repeated', collect)
      .option('--strict', 'fail if any row is skipped'),
  );
}

export function addConnections(command: Command): Command {
  const meaning = `connections to GDELT's server, up to ${MAX_CONNECTIONS} (${SERVER_CONNECTIONS})`;
  return command.option('--connections <n>', meaning, numberIfAny);
}

export function addRecounting(command: Command): Command {
  return addGroup(command, 'What the store keeps', (group) =>
    group
      .option('--keep-articles', 'also keep the articles as Parquet, for `articles` and for further questions')
      .option('--no-keep-articles', 'stop keeping them')
      .option('--widen-table', 'add the newer columns to articles kept by an earlier release; reads the source again')
      .option('--force', 'recount everything in range')
      .option('--prune', 'accept the source as it now is, dropping segments that have vanished'),
  );
}

/** For a command that counts on this machine. */
export function addCounting(command: Command, ...own: ((command: Command) => Command)[]): Command {
  for (const add of [addRange, addQuestion, addRules, addReading, ...own, addFormat]) add(command);
  return command.option('--workers <n>', 'threads that count (one for each processor)', wholeNumber(1, MAX_WORKERS));
}

export function addFormat(command: Command): Command {
  return command.addOption(new Option('--format <format>', 'how to print').choices(FORMATS).default('table'));
}

/** Each example is what follows the program's name. */
export function addExamples(command: Command, examples: readonly string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((line) => `  gdelt-topics ${line}`).join('\n')}`);
}

/** A parser for an option of a command's own. */
export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}

/** A parser for an option that `requestOf` checks: other text is left for the schema to name. */
export function numberIfAny(text: string): number | string {
  return /^-?(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) : text;
}

/** A second value would otherwise replace the first in silence. */
function once(value: string, earlier: string | undefined): string {
  if (earlier === undefined) return value;
  throw new InvalidArgumentError('The option may be given only once.');
}

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** The options that are keys of an execution's input, checked. It also serves as a query's choice of rules. */
export function requestOf(options: Record<string, unknown>, inputs: readonly string[] = []): RunRequest {
  const named = Object.entries(options).filter(([key, value]) => key in requestSchema.shape && value !== undefined);
  const request = Object.fromEntries(named);
  if (inputs.includes('')) throw new UsageError('an INPUT is empty');
  if (inputs.length > 0) request.source = inputs;
  if (typeof request.stoplist === 'string') request.stoplist = readStoplist(request.stoplist);
  return parseWith(requestSchema, request, (key) => `--${key.replace(/[A-Z]/g, '-$&').toLowerCase()}`);
}

export function rangeOf({ from, to }: Record<string, unknown>): DayRange {
  return resolveRange(requestOf({ from, to }), new Date());
}

function readStoplist(choice: string): RunRequest['stoplist'] {
  return (
    STOPLISTS_BUILT_IN.find((name) => name === choice) ?? parseStoplist(readOptionFile('--stoplist', choice), choice)
  );
}

/** For a command that drives a deployed stack. */
export function addStage(command: Command, meaning = `the deployed stack's stage (${DEFAULT_STAGE})`): Command {
  return command
    .option('--stage <name>', meaning)
    .option('--region <region>', `the stack's region (that of your AWS settings, or ${DEFAULT_STACK_REGION})`);
}

/** For a command that reads either kind of store. */
export function addStoreChoice(command: Command): Command {
  command.addOption(new Option('--store <dir>', 'a store on this machine').conflicts(['stage', 'region']));
  return addStage(command, "a deployed stack's store").option(
    '--question <name>',
    "one of that stack's named questions",
  );
}
