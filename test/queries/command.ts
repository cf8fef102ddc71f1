import { Command } from 'commander';
import { vi } from 'vitest';

/** Runs a command in this process, which saves starting Node for each question. Gives `{ stdout, stderr }`, or throws. */
export async function run([name, ...args]) {
  const command = new Command(name).exitOverride();
  (await import(`../../cli/commands/${name}.ts`)).define(command);
  const written = { stdout: '', stderr: '' };
  const spies = Object.keys(written).map((stream) =>
    vi.spyOn(process[stream], 'write').mockImplementation((text) => {
      written[stream] += text;
      return true;
    }),
  );
  try {
    await command.parseAsync(args, { from: 'user' });
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
  return written;
}

/** What a command prints as JSON Lines. */
export async function jsonLines(args) {
  const { stdout } = await run([...args, '--format', 'jsonl']);
  return stdout.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []));
}
