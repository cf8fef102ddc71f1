// A topic as a partial keeps it, as results write it, and as someone types it.
import { keyOfText, type NameKey, readingsOf, textOfKey } from '../base/names.ts';
import { languageCodes, languageName } from '../model/languages.ts';
import { fieldsOf, type Question } from '../model/question.ts';
import type { Topic } from '../model/rules.ts';

/** A pair's key joins its sides with a tab, since ` + ` can stand in a topic. */
const PAIR_KEY = '\t';
const PAIR_TEXT = ' + ';

/** What of a question decides its topics and their figures. Undefined is the plain job. */
export type Subject = (Pick<Question, 'field' | 'labels' | 'means'> & Partial<Pick<Question, 'aliases'>>) | undefined;

export const isPair = (subject: Subject): boolean => subject?.field.includes(',') === true;

/** The names that the labels count under, if they are the topics. */
export function labelsOf(subject: Subject): string[] {
  if (subject?.field !== 'labels') return [];
  const aliases = new Map(subject.aliases);
  return [...new Set(subject.labels?.map(({ name }) => aliases.get(name) ?? name))];
}

export function splitPair(key: NameKey): [NameKey, NameKey] {
  const at = key.indexOf(PAIR_KEY);
  return [key.slice(0, at), key.slice(at + 1)];
}

/** Text that may span both sides of a pair, as a key holds it. */
export const withPairKey = (text: NameKey): NameKey => text.replace(PAIR_TEXT, PAIR_KEY);

export function topicOfKey(subject: Subject, key: NameKey): Topic {
  if (!isPair(subject)) return { topic: textOfKey(key) };
  const [first, second] = splitPair(key).map(textOfKey);
  return { topic: first + PAIR_TEXT + second, first, second };
}

/** A topic as a table shows it: a language has its English name. */
export function shownTopic(subject: Subject, { topic }: Topic): string {
  const fields = fieldsOf(subject);
  if (!fields.includes('languages')) return topic;
  // A language's code holds no ` + `, so it is the first part or the last.
  const parts = topic.split(PAIR_TEXT);
  const isCode = (index: number): boolean =>
    (index === 0 && fields[0] === 'languages') || (index === parts.length - 1 && fields[1] === 'languages');
  return parts.map((part, index) => (isCode(index) ? languageName(part) : part)).join(PAIR_TEXT);
}

/**
 * The keys that typed text may stand for, the likeliest first. A pair may be cut at any ` + `, and may be typed in
 * either order where its two fields are one. Text with no ` + ` is no pair, and gives no key.
 */
export function keysOfTopic(subject: Subject, typed: string): NameKey[] {
  const [field, secondField] = fieldsOf(subject);
  if (secondField === undefined) return keysOfSide(field, typed);
  const parts = typed.split(PAIR_TEXT);
  const pairs = parts.slice(1).flatMap((_, index) => {
    // A language holds no ` + `, so it is the first part or the last.
    if ((field === 'languages' && index > 0) || (secondField === 'languages' && index < parts.length - 2)) return [];
    const firsts = keysOfSide(field, parts.slice(0, index + 1).join(PAIR_TEXT));
    const seconds = keysOfSide(secondField, parts.slice(index + 1).join(PAIR_TEXT));
    return firsts.flatMap((first) => seconds.map((second) => [first, second]));
  });
  const orders = field === secondField ? pairs.flatMap((pair) => [pair.toSorted(), pair.toSorted().reverse()]) : pairs;
  return [...new Set(orders.map((pair) => pair.join(PAIR_KEY)))];
}

function keysOfSide(field: string, typed: string): NameKey[] {
  const codes = field === 'languages' ? languageCodes(typed) : [];
  return [...new Set([...codes, ...readingsOf(typed)])].map(keyOfText);
}
