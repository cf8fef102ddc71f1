// The article table stores a row's story, so its hash may never change. These work it out again from the manual's rule.
import { expect, test } from 'vitest';
import { batchesIn } from '../../shared/engine/gather.ts';
import { Scanner } from '../../shared/engine/scanner.ts';
import { PLAIN } from '../../shared/model/question.ts';
import { segmentText } from '../support/rows.ts';

const PRIME = 0x100000001b3n;
const fnv = (text) =>
  Buffer.from(text).reduce((hash, byte) => BigInt.asUintN(64, (hash ^ BigInt(byte)) * PRIME), 0xcbf29ce484222325n);
const ofTitle = (words) => fnv(`T ${words}`);
const ofNames = (...names) =>
  names.map((name) => fnv(`N${name}`)).reduce((sum, hash) => sum + (hash ^ (hash >> 32n)) * PRIME, 0n);
const ofUrl = fnv('Uhttps://example.com/story');

const scanner = new Scanner();
scanner.ask(PLAIN, { lists: true, columns: ['story'] });

test.each([
  ['four words of a title', { title: 'Dam bursts, town floods!' }, ofTitle('dam bursts town floods')],
  [
    'the part with most words',
    { title: 'The Gazette | Dam bursts, town floods &#x2013; News' },
    ofTitle('dam bursts town floods'),
  ],
  ['the first of two such parts', { title: 'a b c d - e f g h' }, ofTitle('a b c d')],
  ['a long dash', { title: 'a b c &#8212; d e f g' }, ofTitle('d e f g')],
  ['a hyphen with no spaces, which cuts nothing', { title: 'a b-c d' }, ofTitle('a b c d')],
  ['letters beyond ASCII, folded', { title: 'ÉTÉ à ΑΘΉΝΑ И Москва' }, ofTitle('été à αθήνα и москва')],
  [
    'names, in any order and each once',
    { title: 'Too few words', names: ['C', 'A', 'B', 'A'] },
    ofNames('A', 'B', 'C'),
  ],
  ['names in their own letter case', { names: ['a', 'A', 'B'] }, ofNames('A', 'B', 'a')],
  ['the URL, with two different names', { names: ['A', 'B', 'A'] }, ofUrl],
  ['the URL, when no part of the title has four words', { title: 'a b c | d e f' }, ofUrl],
])('a story is the hash of %s', (_, fields, hash) => {
  scanner.reset();
  scanner.write(Buffer.from(segmentText([fields])));
  scanner.end();
  expect([...batchesIn(scanner)].flatMap((batch) => [...batch.stories()])).toEqual([BigInt.asIntN(64, hash)]);
});
