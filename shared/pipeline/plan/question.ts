// Which question a run counts, and whether it can read the article table instead of GDELT.
import { InputError, messageOf, StoreError, UsageError } from '../../base/errors.ts';
import { printable } from '../../base/text.ts';
import {
  gcamKeysOf,
  isPlain,
  needsThirdFormat,
  PLAIN,
  type Question,
  questionInWords,
  questionOf,
  readsOf,
  sameQuestion,
} from '../../model/question.ts';
import { LATER_FORMATS, type QuestionRef, type Settings, type UnitRecord } from '../../model/records.ts';
import type { RunRequest } from '../../model/request.ts';
import type { Draft } from '../../planning/draft.ts';
import { ARTICLES } from '../../store/keys.ts';
import type { Store } from '../../store/store.ts';
import { lostQuestion, questionKeyOf, readQuestion, saveQuestion } from '../../store/stored-question.ts';
import { isListedFile } from '../../table/listed.ts';

/** Undefined when the request names no part of a question. Throws UsageError for a bad one. */
export async function askedQuestion({ objects }: Store, request: RunRequest): Promise<Question | undefined> {
  const asked = questionOf(request);
  if (!request.questionKey) return asked;
  if (asked) throw new UsageError('give either "questionKey" or the question itself');
  const stored = await readQuestion(objects, request.questionKey);
  if (!stored)
    throw new UsageError(`${objects.locate(request.questionKey)} is missing or damaged. Start the run again`);
  return questionOf(stored);
}

/** A store answers the question of the first run that stored its rules. Undefined stands for the plain job. */
export async function storesQuestion(
  { objects }: Store,
  settings: Settings,
  asked: Question | undefined,
  warnings: string[],
): Promise<Question | undefined> {
  if (settings.rules.run === 0) return isPlain(asked) ? undefined : asked;
  const { question: ref } = settings;
  const own = ref ? await readQuestion(objects, ref.key) : PLAIN;
  if (ref && !own) {
    if (!asked || questionKeyOf(asked) !== ref.key) throw lostQuestion(objects, ref);
    await saveQuestion(objects, asked);
    warnings.push(`The question ${objects.locate(ref.key)} was missing or damaged, and was rebuilt`);
    return asked;
  }
  if (asked && own && !sameQuestion(asked, own)) throw otherQuestion(ref, refOf(asked));
  return ref && own;
}

export function refOf(question: Question | undefined): QuestionRef | undefined {
  if (!question || isPlain(question)) return undefined;
  const format = needsThirdFormat(question) && { format: LATER_FORMATS.third };
  return { key: questionKeyOf(question), text: questionInWords(question), ...format };
}

export function otherQuestion(own: QuestionRef | undefined, asked: QuestionRef | undefined): UsageError {
  const [has, wants] = [own, asked].map((ref) => ref?.text ?? questionInWords(PLAIN));
  const beyond = has === wants ? ', with other aliases, labels or values than the store has' : '';
  return new UsageError(
    `the store counts ${has}, and this run asks for ${wants}${beyond}. A store answers one question: leave out the question's options to go on with its own, or give this one a new --store (on a stack, a new --question)`,
  );
}

/** Counts of two questions must never meet in a day, as they would if another release had made new settings. */
export function checkUnits({ objects }: Store, units: readonly UnitRecord[], question: QuestionRef | undefined): void {
  if (units.every((unit) => unit.question === question?.key)) return;
  throw new StoreError(
    `the settings of ${objects.locate('')} do not hold the question that it was counted for. Delete the ledger's record store/settings, and run again`,
  );
}

/**
 * The main store's article table, as an input, if a named question should read it: a new one does if there is a table
 * and it needs no GCAM key, and then goes on doing so. The warning tells the user.
 */
export async function tableInput(
  main: Store,
  settings: Settings | undefined,
  asked?: Question,
): Promise<{ input: string; warning: string } | undefined> {
  const reads = settings?.rules.run ? settings.readsTable : (await main.ledger.settings())?.keepArticles;
  if (!reads || (asked && gcamKeysOf(asked).length > 0)) return undefined;
  const input = main.objects.locate(ARTICLES);
  const warning = `Reading the kept articles at ${input} instead of the source. A day that they lack is left out: keep its articles first, or name a source`;
  return { input, warning };
}

/** Refuses a question that the table's files in a draft have no column for. `count` would refuse each file in turn. */
export async function checkTableFiles({ diff }: Draft, question: Question | undefined): Promise<void> {
  const files = diff.count.flatMap(({ segments }) => segments.filter(isListedFile));
  const narrow = files.filter(({ kept }) => kept.columns === 1);
  const [first] = [...narrow, ...files];
  if (!first || !question) return;
  const days = narrow.map(({ kept }) => kept.feedDay?.day ?? kept.date).sort();
  const { requireColumns } = await import('../../table/footer.ts');
  try {
    requireColumns({ format: first.kept.columns ?? 1 }, [...readsOf(question).keys()], {
      from: days[0],
      to: days.at(-1),
    });
  } catch (cause) {
    throw new InputError(`${printable(first.input)}: ${messageOf(cause)}`, { cause });
  }
}
