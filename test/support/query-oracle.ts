// What a query means, worked out in the plainest way. It shares no code with the parser or the kernel, and takes only
// sound queries. An article is `{ entries(field), tone, gcam }`, whose texts are latin1, a character to a byte.

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const TONE_ITEMS = { tone: 0, positive: 1, negative: 2, words: 6 };

function parsed(text = '') {
  return NUMBER.test(text.trim()) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

/** An article's value of a number, or undefined if it has none. */
export function numberOf({ tone, gcam }, name) {
  if (name in TONE_ITEMS) {
    const value = parsed(tone.split(',')[TONE_ITEMS[name]]);
    return name === 'words' && !Number.isInteger(value) ? undefined : value;
  }
  const scores = new Map(gcam.split(',').map((item) => item.split(':')));
  if (name.startsWith('v')) return parsed(scores.get(name));
  const [count, words] = [parsed(scores.get(name) ?? '0'), parsed(scores.get('wc'))];
  return words > 0 && count !== undefined ? (100 * count) / words : undefined;
}

const straight = (text) => text.replace(/[“”]/g, '"').replace(/[‘’]/g, "'");
const CASED = /[\p{Script=Latin}\p{Script=Greek}\p{Script=Cyrillic}]/gu;
const plain = (text) =>
  straight(text)
    .replaceAll('\u00a0', ' ')
    .replace(CASED, (letter) => letter.toUpperCase().toLowerCase());
const isInWord = (character = ' ') => /[A-Za-z\d]/.test(character) || (character >= '\u00c0' && character <= '\u1fff');

function standsIn(entry, value) {
  const [text, sought] = [plain(Buffer.from(entry, 'latin1').toString()), plain(value.replace(/\*$/, ''))];
  return text.split('').some((_, at) => {
    if (!text.startsWith(sought, at)) return false;
    const beginsInWord = isInWord(sought[0]) && isInWord(text[at - 1]);
    const endsInWord = !value.endsWith('*') && isInWord(sought.at(-1)) && isInWord(text[at + sought.length]);
    return !beginsInWord && !endsInWord;
  });
}

function hasTheme(theme, value) {
  const code = value.replace(/^\*|\*$/g, '').replace(/\W/g, '\\$&');
  return new RegExp(`${value.startsWith('*') ? '' : '^'}${code}${value.endsWith('*') ? '' : '(_|$)'}`, 'i').test(theme);
}

/** The names that the tests give in place of codes. */
const CODES = { france: 'fr', 'united states': 'us', french: 'fra', english: 'eng' };
const hasCode = (code, value) => code.toLowerCase() === (CODES[value.toLowerCase()] ?? value.toLowerCase());

const OPERATORS = {
  '': [standsIn, 'title', 'names', 'persons', 'organizations'],
  title: [standsIn, 'title'],
  name: [standsIn, 'names'],
  person: [standsIn, 'persons'],
  org: [standsIn, 'organizations'],
  place: [standsIn, 'places'],
  url: [standsIn, 'url'],
  theme: [hasTheme, 'themes'],
  country: [hasCode, 'countries'],
  sourcelang: [hasCode, 'languages'],
  domain: [(outlet, value) => `.${outlet}`.toLowerCase().endsWith(`.${value.toLowerCase()}`), 'outlets'],
  domainis: [(outlet, value) => outlet.toLowerCase() === value.toLowerCase(), 'outlets'],
};

function termTest(term) {
  const [, name, is, bound] = /^([\w.]+)([<>])(.+)$/.exec(term) ?? [];
  if (name) {
    return (article) => {
      const value = name === 'toneabs' ? Math.abs(numberOf(article, 'tone')) : numberOf(article, name);
      return is === '<' ? value < Number(bound) : value > Number(bound);
    };
  }
  const [, operator = '', typed] = /^(?:([a-z]+):)?(.*)$/s.exec(term);
  const value = typed.replaceAll('"', '').trim().replace(/\s+/g, ' ');
  const [holds, ...fields] = OPERATORS[operator];
  return (article) => fields.flatMap((field) => article.entries(field)).some((entry) => holds(entry, value));
}

/** Gives a function that says whether an article passes. */
export function queryTest(query) {
  const tokens = straight(query).match(/[-()]|(?:[a-z]+:)?"[^"]*"|[^\s()]+/g);
  function item() {
    const token = tokens.shift();
    if (token === '(') return list();
    if (token !== '-') return termTest(token);
    const negated = item();
    return (article) => !negated(article);
  }
  function list() {
    const tests = [];
    let either = false;
    while (tokens.length > 0 && tokens[0] !== ')') {
      if (tokens[0] === 'OR' || tokens[0] === 'AND') either = tokens.shift() === 'OR';
      tests.push(item());
    }
    tokens.shift();
    return (article) => (either ? tests.some((test) => test(article)) : tests.every((test) => test(article)));
  }
  return list();
}
