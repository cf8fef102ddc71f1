// The plain count that everything else is compared with. It works on latin1 strings, a character to a byte.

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
  const [names, ...later] = columns.slice(23);
  if (later.some((cell) => cell.startsWith('<') || OFFSET.test(cell))) return true;
  return names !== '' && (!OFFSET.test(names) || names.includes('|'));
}

/** Counts native GKG files: `{ days: Map<day, { rows, names: Map<name, { articles, mentions, outlets }> }>, skipped }`. */
export function oracleCount(files) {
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
    const names = columns[23]
      .split(';')
      .map((entry) => (entry.includes(',') ? entry.slice(0, entry.lastIndexOf(',')) : entry))
      .filter((name) => name !== '');
    for (const name of new Set(names)) {
      if (!day.names.has(name)) day.names.set(name, { articles: 0, mentions: 0, outlets: new Set() });
      const counts = day.names.get(name);
      counts.articles++;
      counts.mentions += names.filter((other) => other === name).length;
      if (columns[3] !== '') counts.outlets.add(columns[3]);
    }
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
export function oracleResults(files, rules = {}) {
  return [...oracleCount(files).days]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([data, day]) => ({ data, result: oracleRank(day.names, rules) }));
}
