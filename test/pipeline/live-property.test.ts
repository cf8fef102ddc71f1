import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TransientError } from '../../shared/base/errors.ts';
import { failing, interrupted, publishedBytes } from '../support/world.ts';
import { inTable } from '../table/support.ts';
import { DAY, followed, LIVE, rowsAt, slotStamp, timeOf } from './feed.ts';

const FORCE = { source: ['gdelt'], from: DAY, force: true };
const QUESTIONS = [
  {},
  { outlet: ['0.example'] },
  { field: 'names,names', tone: true },
  { label: ['Early=name:A OR name:B', 'Warm=tone>2'], query: '-name:F', mean: ['words'] },
];

const pick = fc.nat(99);
const names = fc.array(fc.subarray([...'ABCDEF'], { minLength: 1 }), { minLength: 1, maxLength: 3 });
const event = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({ appear: fc.constantFrom('now', 'now', 'stray', 'unserved', 'unlisted'), names }),
  },
  { weight: 1, arbitrary: fc.record({ late: pick }) },
  { weight: 1, arbitrary: fc.record({ correct: pick, names }) },
  { weight: 3, arbitrary: fc.record({ begin: fc.constantFrom(LIVE, LIVE, LIVE, FORCE) }) },
  { weight: 3, arbitrary: fc.constant({ whole: true }) },
  { weight: 5, arbitrary: fc.record({ step: pick, crossedBy: fc.option(pick, { freq: 2 }) }) },
  { weight: 2, arbitrary: fc.record({ step: pick, fails: fc.nat(14), after: fc.boolean(), retried: fc.boolean() }) },
);

/** The feed and its overlapping runs. */
class Game {
  slots = [];
  late = [];
  open = [];

  constructor(w, question) {
    Object.assign(this, { w, question });
  }

  async play(what) {
    const { w, slots, late, open } = this;
    if (what.appear) {
      const slot = 3 * (slots.length + 1);
      const stray =
        what.appear === 'stray' ? rowsAt(slot, [['Stray']], { date: slotStamp(-96 * (1 + (slot % 2) * 9)) }) : '';
      const text = rowsAt(slot, what.names) + stray;
      slots.push(slot);
      if (what.appear === 'unlisted') late.push(() => w.appear(slot, text));
      else if (what.appear === 'unserved') late.push(w.appear(slot, text, { served: false }).serve);
      else w.appear(slot, text);
    } else if (what.late !== undefined) {
      late.splice(what.late % late.length, 1)[0]?.();
    } else if (what.correct !== undefined && slots.length > 0) {
      for (const release of late.splice(0)) release();
      const slot = slots[what.correct % slots.length];
      w.appear(slot, rowsAt(slot, what.names));
      // A run that listed the old file may fail to read it.
      for (const run of open) run.mayFail = true;
    } else if (what.begin || what.whole) {
      const steps = await w.begin({ ...(what.begin ?? LIVE), ...this.question });
      const run = { steps, left: ['count', 'reduce', 'publish'] };
      open.push(run);
      if (what.whole) await this.finish(run);
    } else if (what.step !== undefined && open.length > 0) {
      await this.step(open[what.step % open.length], what);
    }
  }

  async finish(run) {
    while (run?.left.length > 0) await this.step(run);
  }

  /** One step of a run. Another run can finish just before its first write, or one of its calls can fail. */
  async step(run, { crossedBy = null, fails = undefined, after = false, retried = false } = {}) {
    const { w, open } = this;
    const name = run.left.shift();
    open.splice(open.indexOf(run), 1);
    const error = new TransientError('503');
    let { store } = w;
    if (fails !== undefined) store = failing(store, [], { at: fails, after, error });
    else if (crossedBy !== null)
      store = interrupted(store, /^(replace|rewrite)/, () => this.finish(open[crossedBy % open.length]));
    run.steps.context.store = store;
    const ended = await run.steps[name]().catch((thrown) => {
      if (fails === undefined) throw thrown;
      run.mayFail ||= !retried;
      return retried ? run.steps[name]() : undefined;
    });
    if (run.left.length > 0) open.push(run);
    else if (!run.mayFail) expect(ended.cause).toBeUndefined();
  }
}

test('a day that is fed in any steps gives the results and the table of one run over the whole day', async () => {
  const events = fc.array(event, { minLength: 25, maxLength: 35 });
  const keeps = fc.constantFrom(true, true, false);
  const property = fc.asyncProperty(
    events,
    fc.constantFrom(...QUESTIONS),
    keeps,
    async (played, asked, keepArticles) => {
      const w = await followed();
      const question = { ...asked, keepArticles };
      const game = new Game(w, question);
      w.appear(0);
      for (const what of played) await game.play(what);
      for (const release of game.late) release();
      while (game.open.length > 0) await game.finish(game.open.at(-1));
      await game.play({ whole: true });

      const once = await w.atOnce(question);
      const ofDay = async (store) => (await inTable(store)).filter((row) => row.startsWith('20230702'));
      expect(w.today()).toMatchObject(once.day(DAY));
      expect(await ofDay(w)).toEqual(await ofDay(once));
      w.time = timeOf(96 + 8);
      expect(await w.nightly()).toMatchObject({ status: 'succeeded', did: { segments: 0 } });
      expect(publishedBytes(w.folder)).toEqual(publishedBytes(once.folder));
      expect(await inTable(w)).toEqual(await inTable(once));
      expect(await w.keys('articles/')).toEqual(await once.keys('articles/'));
    },
  );
  await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 4), endOnFailure: true });
}, 600_000);
