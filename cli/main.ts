import { Command, CommanderError } from 'commander';
import manifest from '../package.json' with { type: 'json' };
import { codeOf, KnownError, UsageError } from '../shared/base/errors.ts';
import { complain, EXIT } from './output.ts';

/** Under their headings in `--help`. Each is defined in `commands/NAME.ts`, which loads only when it is asked for. */
const COMMANDS: Record<string, Record<string, string>> = {
  'Count on this machine': {
    top: "rank each day's topics and print them; keeps nothing",
    run: 'keep the counts in a store, and count only what has changed',
    sample: 'write three days of generated data to try things on',
  },
  'Ask a store': {
    show: 'print the rankings by day, week, month, year or in all',
    trend: 'follow topics from day to day',
    rising: 'find the topics that stand out against the weeks before',
    forecast: "guess the next day's top 10, or score such guesses",
    report: 'write an HTML page to explore and share',
  },
  'Search a store, or any input': {
    find: 'list the topics that hold some text',
    articles: 'list the articles that match, or count them by period',
    stories: "list each day's stories, by how many outlets ran them",
  },
  'On AWS': {
    start: 'start a run on a deployed stack',
    status: 'say what a deployed stack is doing',
    runs: 'list past runs and their bills',
    stop: "stop a deployed stack's runs",
    cost: 'estimate a run, choose a plan, and compare with clusters',
  },
};

const EXAMPLES = `
Examples:
  gdelt-topics top gdelt --last 1h
  gdelt-topics top gdelt --from yesterday --field persons --query 'Macron tone<-5'
  gdelt-topics run downloads --store store
  gdelt-topics trend "United Nations" --store store
  gdelt-topics top --help`;

async function main(args: string[]): Promise<void> {
  const program = new Command(manifest.name)
    .description("What did the world's news talk about each day? Exact counts from GDELT's GKG.")
    .version(manifest.version)
    .addHelpText('after', EXAMPLES)
    .exitOverride()
    .configureOutput({ outputError: (text) => complain(text.replace(/^error: |\s+$/g, '').replace('\n(', ' (')) });
  const asked = args.find((arg) => Object.values(COMMANDS).some((group) => Object.hasOwn(group, arg)));
  for (const [heading, group] of Object.entries(COMMANDS)) {
    for (const [name, summary] of Object.entries(group)) {
      const command = program.command(name).summary(summary).helpGroup(`${heading}:`);
      if (name === asked) (await import(`./commands/${name}.ts`)).define(command);
    }
  }
  await program.parseAsync(withQueriesJoined(args), { from: 'user' });
}

/** A query may begin with `-`, and `--query -Vladimir` would be taken for `-V`, which prints the version. */
function withQueriesJoined(args: readonly string[]): string[] {
  const joined: string[] = [];
  for (const arg of args) joined.push(joined.at(-1) === '--query' ? `${joined.pop()}=${arg}` : arg);
  return joined;
}

function statusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.usage;
  // A system error's message names the path and the cause. Anything else is our fault, and its stack helps to mend it.
  const plain = error instanceof KnownError || codeOf(error) !== undefined;
  complain(error instanceof Error ? ((plain ? undefined : error.stack) ?? error.message) : String(error));
  return error instanceof UsageError ? EXIT.usage : EXIT.failed;
}

/** Runs the clean-ups that wait for `exit`, then dies of the signal itself, so that a shell's loop stops too. */
function stopOn(signal: NodeJS.Signals): void {
  process.once(signal, () => {
    process.once('exit', () => process.kill(process.pid, signal));
    process.exit(EXIT.failed);
  });
}

// The SDK's notice that it will drop Node 20 would otherwise come before every result.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) stopOn(signal);
process.stdout.on('error', (error) => process.exit(codeOf(error) === 'EPIPE' ? undefined : statusOf(error)));
process.stderr.on('error', () => {});

main(process.argv.slice(2)).catch((error: unknown) => {
  process.exitCode = statusOf(error);
});
