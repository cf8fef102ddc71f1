// One byte of one file of a store is changed. Each command must then give the right answer, or an error with a remedy
// that leads to it.
import { cpSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { KnownError } from '../../shared/base/errors.ts';
import { readDayResults } from '../../shared/counts/day-results.ts';
import { rising, trend } from '../../shared/library.ts';
import { segmentText } from '../support/rows.ts';
import { publishedBytes, segment, world } from '../support/world.ts';
import { filesUnder, inTable, topOf } from '../table/support.ts';

const ASKED = { outlet: ['example.com'], stoplist: ['Cy'], keepArticles: true };

/** Does what a message says, and throws if it says nothing that can be done. */
async function follow(w, message) {
  const [, damaged] = /(\/\S+\.json)\b.*Delete it/.exec(message) ?? [];
  if (damaged) rmSync(damaged);
  else if (!/[Rr]un (again|with|over|it)|A run |option force/.test(message)) throw new Error(`no remedy: ${message}`);
  const options = { ...(/question's options|option stoplist/.test(message) && ASKED) };
  const request = { ...options, force: /option force|--force/.test(message) };
  await untilAnswered(w, () => succeed(w, request));
}

async function succeed(w, request) {
  const { cause, warnings } = await w.run(request);
  const advice = cause ?? warnings.find((line) => line.includes('option force'));
  if (advice) throw new KnownError(advice);
  return warnings;
}

/** An answer may leave out what it cannot read, if it says so. That warning must have a remedy too. */
function refuseLack(warnings) {
  const lack = warnings.find((line) => /no headlines|no rising topics|the table lacks/.test(line));
  if (lack) throw new KnownError(lack);
}

async function untilAnswered(w, command) {
  for (;;) {
    try {
      return await command();
    } catch (error) {
      if (!(error instanceof KnownError) || ++w.remedies > 3) throw error;
      await follow(w, error.message);
    }
  }
}

const COMMANDS = {
  show: (w) => readDayResults(w.store),
  trend: (w) => trend({ store: w.folder }, ['Ann', 'Bo']),
  async rising(w) {
    const warnings = [];
    const rises = await rising({ store: w.folder }, { onWarning: (line) => warnings.push(line) });
    refuseLack(warnings);
    return rises;
  },
  async 'top of the table'(w) {
    const { days, failures } = await topOf(join(w.folder, 'articles'));
    if (failures.length > 0) throw new KnownError(failures[0].cause);
    return days;
  },
  async 'live run'(w) {
    refuseLack(await succeed(w, { live: true }));
    return w.text('today.json');
  },
  async run(w) {
    w.write(segment('20230702003000', 'Bo', 'Eve'));
    await succeed(w, {});
    return [publishedBytes(w.folder), w.text('rising.json'), await inTable(w)];
  },
};

test('whichever byte of a store is changed, each command is right, or gives a remedy that makes it so', async () => {
  const w = world({
    ...segment('20230701000000', 'Ann', 'Ann', 'Bo'),
    ...segment('20230702000000', ...Array(12).fill('Di'), 'Ann', 'Cy'),
    'loose.csv': segmentText([{ names: ['Ann'] }]),
  });
  await w.run(ASKED);
  w.write(segment('20230702001500', 'Bo'));
  await w.run();
  w.time = new Date('2023-07-03T00:20:00Z');
  for (const stamp of ['20230703000000', '20230703001500']) {
    w.write(segment(stamp, ...Array(6).fill('Flo')));
    await w.run({ live: true });
  }
  const sound = `${w.folder}-sound`;
  cpSync(w.folder, sound, { recursive: true });
  const answersAfter = async (damage) => {
    rmSync(w.folder, { recursive: true });
    rmSync(join(w.source, '20230702003000.gkg.csv'), { force: true });
    cpSync(sound, w.folder, { recursive: true });
    damage();
    w.remedies = 0;
    const answers = {};
    for (const [name, command] of Object.entries(COMMANDS)) answers[name] = await untilAnswered(w, () => command(w));
    return answers;
  };
  const right = await answersAfter(() => {});
  const files = filesUnder(sound, '').filter((name) => statSync(join(sound, name)).isFile());
  const kindOf = (name) => /^(ledger\/)?[^/]+/.exec(name)[0];
  const kinds = [...new Set(files.map(kindOf))].map((kind) => files.filter((name) => kindOf(name) === kind));
  expect(kinds.length).toBeGreaterThan(18);

  // A low bit turns a digit or a letter into another, which leaves the JSON valid.
  const change = fc.record({
    file: fc.nat(),
    at: fc.nat(),
    bits: fc.oneof(fc.constantFrom(1, 2, 8), fc.integer({ min: 1, max: 255 })),
  });
  const property = fc.asyncProperty(fc.noBias(fc.tuple(...kinds.map(() => change))), async (changes) => {
    for (const [kind, { file, at, bits }] of changes.entries()) {
      const name = kinds[kind][file % kinds[kind].length];
      const bytes = readFileSync(join(sound, name));
      bytes[at % bytes.length] ^= bits;
      const where = `${name}, byte ${at % bytes.length}, bits ${bits}`;
      const answers = await answersAfter(() => writeFileSync(join(w.folder, name), bytes)).catch((cause) => {
        throw new Error(`${where}: ${cause.message}`, { cause });
      });
      expect(answers, where).toEqual(right);
    }
  });
  await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 1), endOnFailure: true });
}, 600_000);
