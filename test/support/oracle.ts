// The plain count that everything else is compared with. It works on latin1 strings, a character to a byte.
import { COUNTRY_NAMES } from '../../shared/model/countries.ts';
import { numberOf, queryTest } from './query-oracle.ts';

function dayOf(date) {
  const [, year, month, day] = /^([1-9]\d{3})(\d\d)(\d\d)(?:[01]\d|2[0-3])[0-5]\d[0-5]\d$/.exec(date) ?? [];
  const text = `${year}-${month}-${day}`;
  return new Date(text).toJSON()?.startsWith(text) ? text : undefined;
}

const CLOSED = /<\/[A-Z_]+>$/;
const OFFSET = /,\d+$/;
const STAMP = /^(?!0{8})\d{8}(?:[01]\d|2[0-3])[0-5]\d[0-5]\d$/;

/** A file's rows, as columns. Further lines of a last column become its `further` if they end in a closing tag. */
function rowsOf(file) {
  const lines = Buffer.from(file)
    .toString('latin1')
    .split('\n')
    .filter((line) => !/^[ \t\r]*$/.test(line));
  const rows = [];
  let held = [];
  let open = false;
  for (const line of lines.map((text) => text.replace(/\r$/, ''))) {
    const columns = line.split('\t');
    const last = rows.at(-1) ?? [];
    if (open ? columns.length < 24 && !STAMP.test(columns[1]) : last.length >= 27 && /^<[^\t]*$/.test(line)) {
      held.push(line);
      open = !CLOSED.test(line);
      if (!open) last.further = [...(last.further ?? []), ...held.splice(0)];
    } else {
      rows.push(...held.map(() => []), columns);
      held = [];
      open = columns[26]?.startsWith('<') && !CLOSED.test(line);
    }
  }
  return [...rows, ...held.map(() => [])];
}

function hasMovedColumns(columns) {
  if (columns.length <= 27 || columns[26].startsWith('<')) return false;
  if (columns.slice(18).some((cell) => cell.startsWith('wc:'))) return true;
  const [names, ...later] = columns.slice(23);
  if (later.some((cell) => cell.startsWith('<') || OFFSET.test(cell))) return true;
  return names !== '' && (!OFFSET.test(names) || names.includes('|'));
}

const OFFICE = /^(?:President|Minister|Chancellor|Premier|Secretary|Senator|Speaker|Governor|Mayor)$/;
const NAMED = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", nbsp: '\xa0' };
const bytesOf = (text) => Buffer.from(text).toString('latin1');
const lower = (text) => text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

const listIn = (cell) => cell.split(';').map((entry) => entry.replace(/,[^,]*$/, ''));

/** A location has nine parts, and its name may hold a `#` of its own, as in `Dock #7`. */
function locationsIn(cell) {
  return cell.split(';').flatMap((entry) => {
    const [type, name, ...rest] = entry.split('#');
    if (type.length > 1 || rest.length === 0) return [];
    const parts = [name];
    while (rest.length > 7 && !/^([A-Z]{2})?$/.test(rest[0])) parts.push(rest.shift());
    return { type, name: parts.join('#'), country: rest[0] };
  });
}

const FIELDS = {
  names: (columns) => listIn(columns[23]),
  persons: (columns) => listIn(columns[12]),
  organizations: (columns) => listIn(columns[14]),
  themes: (columns) => listIn(columns[8]),
  countries: (columns) => locationsIn(columns[10]).map(({ country }) => country),
  outlets: (columns) => [columns[3]],
  places: (columns) => locationsIn(columns[10]).map(({ type, name }) => /[2-5]/.test(type) && name),
  languages: (columns) => [/srclc:([A-Za-z]{3})/.exec(columns[25] ?? '')?.[1] ?? 'eng'],
};

/** A row's topics in a field, as GDELT spelled them. Countries are codes. */
export const spellings = (columns, field) => FIELDS[field](columns).filter(Boolean);

/** What a query sees of a row. */
const articleOf = (columns) => ({
  entries(field) {
    if (field in FIELDS) return spellings(columns, field);
    return [field === 'title' ? titleOf(columns) : columns[4]].filter(Boolean);
  },
  tone: columns[15],
  gcam: columns[17],
});

function labelsOf(columns, labels) {
  return labels.filter(({ query }) => queryTest(query)(articleOf(columns))).map(({ name }) => bytesOf(name));
}

export function titleOf(columns) {
  const extras = [columns.slice(26).join('\t'), ...(columns.further ?? [])].join('\n');
  const title = /<PAGE_TITLE>(.*?)<\/PAGE_TITLE>/s.exec(extras)?.[1] ?? '';
  return title.replace(
    /&(?:#(\d{1,9})|#[xX]([\da-fA-F]{1,8})|(amp|lt|gt|quot|apos|nbsp));/g,
    (_, decimal, hex, name) => {
      const code = name ? NAMED[name].charCodeAt(0) : Number(decimal ?? `0x${hex}`);
      return bytesOf(code > 0 && code <= 0x10ffff ? String.fromCodePoint(code) : '\ufffd');
    },
  );
}

function withoutTitle(name, persons) {
  const words = name.split(' ');
  const endings = words.map((_, index) => words.slice(index).join(' ')).slice(0, -1);
  const office = words.findLastIndex((word) => OFFICE.test(word));
  return endings.find((ending) => persons.includes(ending)) ?? endings[office + 1] ?? name;
}

function topicsOf(columns, field, { mergeTitles, aliases = [], labels }) {
  const targets = new Map(aliases.map((pair) => pair.map(bytesOf)));
  return (field === 'labels' ? labelsOf(columns, labels) : spellings(columns, field)).map((spelled) => {
    let topic = spelled;
    if (field === 'names' && mergeTitles) topic = withoutTitle(spelled, spellings(columns, 'persons'));
    if (field === 'countries' && COUNTRY_NAMES.has(spelled)) topic = bytesOf(COUNTRY_NAMES.get(spelled));
    return targets.get(topic) ?? (field === 'countries' ? targets.get(spelled) : undefined) ?? topic;
  });
}

/** What a row counts toward. A pair is its two topics with a tab between them. */
function countedIn(columns, question) {
  const [first, second] = (question.field ?? 'names').split(',');
  const firsts = topicsOf(columns, first, question);
  if (!second) return firsts;
  const pairs = firsts.flatMap((a) => topicsOf(columns, second, question).map((b) => [a, b]));
  return [...new Set(pairs.filter(([a, b]) => first !== second || a < b).map((pair) => pair.join('\t')))];
}

/** For each of the question's filters, whether a row matches it. */
function matchesOf(columns, question) {
  const among = (topics, value) => topics.map(lower).includes(value);
  const tests = {
    country: (value) => among(spellings(columns, 'countries'), value),
    headline(value) {
      const title = lower(titleOf(columns));
      const afterLetter = (at) => /[a-z0-9\xc3-\xe1][\x80-\xbf]*$/.test(title.slice(0, at));
      return [...title].some((_, at) => title.startsWith(value, at) && !afterLetter(at));
    },
    outlet: (value) => `.${lower(columns[3])}`.endsWith(`.${value}`),
    theme: (value) =>
      spellings(columns, 'themes').some((theme) =>
        value.endsWith('*') ? lower(theme).startsWith(value.slice(0, -1)) : lower(theme) === value,
      ),
    with: (value) =>
      ['names', 'persons', 'organizations'].some((field) => among(topicsOf(columns, field, question), value)),
  };
  return Object.keys(tests)
    .filter((filter) => question[filter]?.length > 0)
    .map((filter) => [filter, question[filter].some((value) => tests[filter](lower(bytesOf(value))))]);
}

/**
 * Answers a question in its canonical form. With filters or a query, a day also has `passed` and `matched`. With means,
 * a name also has `values`, which lists each number's values. `onRow` is given each counted row's columns, its day, and whether it passes.
 * The result is `{ days: Map<day, { rows, names: Map<name, { articles, mentions, outlets }> }>, skipped }`.
 */
export function oracleCount(files, question = {}, onRow = () => {}) {
  const days = new Map();
  const skipped = { tooFewColumns: 0, badDate: 0 };
  for (const columns of files.flatMap(rowsOf)) {
    const cutInsideNames = columns.length === 24 && /\D$/.test(columns[23]);
    if (columns.length < 24 || cutInsideNames) {
      skipped.tooFewColumns++;
      continue;
    }
    const date = dayOf(columns[1]);
    if (!date) {
      skipped.badDate++;
      continue;
    }
    if (hasMovedColumns(columns)) {
      skipped.extraTabs = (skipped.extraTabs ?? 0) + 1;
      continue;
    }
    if (!days.has(date)) days.set(date, { rows: 0, names: new Map() });
    const day = days.get(date);
    day.rows++;
    const matches = matchesOf(columns, question);
    const fitsQuery = !question.query || queryTest(question.query)(articleOf(columns));
    const passes = fitsQuery && matches.every(([, matched]) => matched);
    onRow(columns, date, passes);
    if (matches.length > 0 || question.query) {
      const titled = question.headline?.length > 0 && titleOf(columns) !== '';
      const matched = [...matches, ['title', titled]].filter(([, holds]) => holds).map(([filter]) => filter);
      day.passed = (day.passed ?? 0) + Number(passes);
      day.matched = [...new Set([...(day.matched ?? []), ...matched])].sort();
    }
    const names = passes ? countedIn(columns, question) : [];
    for (const name of new Set(names)) {
      if (!day.names.has(name)) day.names.set(name, { articles: 0, mentions: 0, outlets: new Set() });
      const counts = day.names.get(name);
      counts.articles++;
      if (columns[3] !== '') counts.outlets.add(columns[3]);
      for (const mean of question.means ?? []) {
        const value = numberOf(articleOf(columns), mean);
        counts.values ??= {};
        counts.values[mean] ??= [];
        if (value !== undefined) counts.values[mean].push(value);
      }
    }
    for (const name of names) day.names.get(name).mentions++;
  }
  return { days, skipped };
}

/** Ranks one map of names. Topics are decoded as UTF-8. */
export function oracleRank(names, { top = 10, count = 'articles', ties = false, minOutlets = 1, stoplist = [] } = {}) {
  const ranked = [...names]
    .filter(([, counts]) => minOutlets === 1 || counts.outlets.size >= minOutlets)
    .sort(([a, first], [b, second]) => second[count] - first[count] || (a < b ? -1 : 1))
    .map(([name, counts]) => ({ topic: Buffer.from(name, 'latin1').toString(), count: counts[count] }))
    .filter(({ topic }) => !stoplist.includes(topic));
  return ranked.filter((line, index) => index < top || (ties && line.count === ranked[top - 1].count));
}

/** What `top10.json` should hold for these files. */
export function oracleResults(files, rules = {}, question = {}) {
  return [...oracleCount(files, question).days]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([data, day]) => ({ data, result: oracleRank(day.names, rules) }));
}
