import { Random } from './random.ts';

// Letters repeat as often as English uses them, so that names cost a partial as many bits as real ones do.
const VOWELS = 'aaaaaaaaeeeeeeeeeiiiiiiioooooouuuy';
const CONSONANTS = 'bbccccdddffgghhhjkkllllllmmmnnnnnnnnnpprrrrrrrrsssssstttttttvwwxz';
const VOCABULARY = 100_000;

export const times = <Item>(length: number, make: (index: number) => Item): Item[] =>
  Array.from({ length }, (_, index) => make(index));

export function word(random: Random): string {
  let text = '';
  let vowel = random.next() < 0.2;
  for (let left = 3 + random.below(5) + random.below(4); left > 0; left--) {
    text += random.pick(vowel ? VOWELS : CONSONANTS);
    if (random.next() < 0.8) vowel = !vowel;
  }
  return text;
}

export function capitalised(random: Random): string {
  const text = word(random);
  const mark = random.next() < 0.01 ? random.pick("--'") : '';
  return `${text.charAt(0).toUpperCase()}${text.charAt(1)}${mark}${text.slice(2)}`;
}

let vocabulary: string[] | undefined;

/** Two to six capitalised words, from one vocabulary for every day. */
export function properName(random: Random): string {
  if (!vocabulary) {
    const fixed = new Random(0);
    vocabulary = Array.from({ length: VOCABULARY }, () => capitalised(fixed));
  }
  const words = [random.pickCommon(vocabulary, 8)];
  do words.push(random.pickCommon(vocabulary, 8));
  while (words.length < 6 && random.next() < 0.29);
  return words.join(' ');
}

let lexicon: string[] | undefined;

/** Lower-case words, of which a few are frequent. */
export function commonWords(random: Random, length: number, gap = ' '): string {
  if (!lexicon) {
    const fixed = new Random(1);
    lexicon = Array.from({ length: 20_000 }, () => word(fixed));
  }
  return Array.from({ length }, () => random.pickCommon(lexicon as string[], 3)).join(gap);
}
