// DuckDB's SQL, written once for segments and for the article table. It is the quickest that we found, and does less
// than our commands do: it relies on the generated day's rows being sound, and on names having no comma.

type List = 'names' | 'persons' | 'organizations' | 'themes' | 'countries';

/** Where the articles are, and an expression for each of their cells. A list's expression is its unsplit text. */
export interface Rows extends Record<List | 'day' | 'time' | 'outlet' | 'url' | 'title' | 'tone' | 'story', string> {
  from: string;
  /** A list with an entry for each mention. */
  mentions(list: List): string;
}

const COLUMNS = Array.from({ length: 27 }, (_, at) => `c${at + 1}: 'VARCHAR'`).join(', ');

export function segmentRows(folder: string): Rows {
  const lists = { names: 'c24', persons: 'c13', organizations: 'c15', themes: 'c9', countries: 'c11' };
  const mentions = (list: List): string =>
    `list_transform(string_split(${lists[list]}, ';'), lambda entry: split_part(entry, ${list === 'countries' ? "'#', 3" : "',', 1"}))`;
  const title = `split_part(split_part(c27, '<PAGE_TITLE>', 2), '</PAGE_TITLE>', 1)`;
  const [headline, names] = [`lower(split_part(${title}, ' &#x2013; ', 1))`, `list_distinct(${mentions('names')})`];
  return {
    ...lists,
    from: `read_csv('${folder}/*', columns = {${COLUMNS}}, delim = '\t', quote = '', escape = '',
                    header = false, auto_detect = false, strict_mode = false)`,
    day: 'c2[:8]',
    time: 'c2',
    outlet: 'c4',
    url: 'c5',
    title,
    tone: `split_part(c16, ',', 1)::DOUBLE`,
    story: `CASE WHEN len(string_split(${headline}, ' ')) >= 4 THEN ${headline}
                 WHEN len(${names}) >= 3 THEN list_sort(${names})::VARCHAR ELSE c5 END`,
    mentions,
  };
}

/** `day` is one day, or `*`. */
export function tableRows(folder: string, day: string): Rows {
  return {
    from: `read_parquet('${folder}/day=${day}/*.parquet', hive_partitioning = true)`,
    day: 'day',
    time: 'time',
    outlet: 'outlet',
    url: 'url',
    title: 'title',
    tone: 'tone',
    story: 'story',
    names: 'names',
    persons: 'persons',
    organizations: 'organizations',
    themes: 'themes',
    countries: 'countries',
    mentions: (list) => `string_split(${list}, ';')`,
  };
}

export const topicsOf = (rows: Rows, list: List): string => `list_distinct(${rows.mentions(list)})`;

export const hasThemeBeginning = ({ themes }: Rows, start: string): string =>
  `(starts_with(${themes}, '${start}') OR contains(${themes}, ';${start}'))`;

/** `words` are letters and spaces. */
export function holdsWords(cells: string[], words: string): string {
  return `(${cells.map((cell) => `regexp_matches(${cell}, '(?i)\\b${words}\\b')`).join(' OR ')})`;
}

/** Where a query looks for a word that has no operator. */
export const textOf = (rows: Rows): string[] => [rows.title, rows.names, rows.persons, rows.organizations];

/** An article's value of a GCAM key. Only segments have them. */
export function gcamOf(key: string): string {
  const value = `try_cast(regexp_extract(c18, ',${key.replace('.', '\\.')}:([^,]*)', 1) AS DOUBLE)`;
  return key.startsWith('v') ? value : `100 * coalesce(${value}, 0) / regexp_extract(c18, '^wc:(\\d+)', 1)::DOUBLE`;
}

const DAY = `replace(day::VARCHAR, '-', '')`;

interface Ranking {
  where?: string;
  /** An expression for each mean, under its name. */
  means?: Record<string, string>;
  top?: number;
}

/** Each day's leading topics. `topics` is a list for each article. */
export function ranking(rows: Rows, topics: string, { where = 'true', means = {}, top = 10 }: Ranking = {}): string {
  const eachMean = (text: (name: string, value: string) => string): string =>
    Object.entries(means).reduce((all, [name, value]) => `${all}, ${text(`"${name}"`, value)}`, '');
  return `
    WITH entries AS (
      SELECT ${rows.day} AS day, unnest(${topics}) AS topic ${eachMean((name, value) => `${value} AS ${name}`)}
      FROM ${rows.from} WHERE ${where}
    ), counts AS (
      SELECT day, topic, count(*)::INTEGER AS count ${eachMean((name) => `avg(${name}) AS ${name}`)}
      FROM entries GROUP BY ALL
    )
    SELECT ${DAY}, max_by(struct_pack(topic, count ${eachMean((name) => name)}), count, ${top})
    FROM counts GROUP BY day`;
}

/** Each day's leading pairs of two different topics of one list. */
export function pairRanking(rows: Rows, list: List): string {
  return `
    WITH articles AS (
      SELECT ${rows.day} AS day, ${topicsOf(rows, list)} AS topics FROM ${rows.from} WHERE contains(${rows[list]}, ';')
    ), ones AS (SELECT day, topics, unnest(topics) AS one FROM articles),
       pairs AS (SELECT day, one, unnest(topics) AS other FROM ones),
       counts AS (SELECT day, one, other, count(*)::INTEGER AS count FROM pairs WHERE one < other GROUP BY ALL)
    SELECT ${DAY}, max_by({topic: one || ' + ' || other, count: count}, count, 10) FROM counts GROUP BY day`;
}

/** The articles that pass on each day, their share of the day, and their mean tone. */
export function byDay(rows: Rows, where: string): string {
  return `
    WITH articles AS (SELECT ${rows.day} AS day, ${where} AS passes, ${rows.tone} AS tone FROM ${rows.from})
    SELECT ${DAY}, [{count: count_if(passes)::INTEGER, share: count_if(passes) / count(*), tone: avg(tone) FILTER (passes)}]
    FROM articles GROUP BY day`;
}

/** Each day's ten stories in the most outlets. */
export function stories(rows: Rows): string {
  return `
    WITH stories AS (
      SELECT ${rows.day} AS day, ${rows.story} AS key, count(DISTINCT ${rows.outlet})::INTEGER AS count,
             count(*)::INTEGER AS articles, avg(${rows.tone}) AS tone, min(${rows.time}) AS first,
             arg_min(${rows.title}, ${rows.time}) AS title, arg_min(${rows.url}, ${rows.time}) AS url
      FROM ${rows.from} GROUP BY ALL
    )
    SELECT ${DAY}, max_by(struct_pack(count, articles, tone, first, title, url), count * 1e6 + articles, 10)
    FROM stories GROUP BY day`;
}

/** Those of `phrases`, each two lower-case words, that stand in some cells. Far quicker than a search for each. */
export function phrasesIn(cells: string[], phrases: string[]): string {
  const words = `string_split(regexp_replace(lower(concat_ws(';', ${cells})), '[^a-z0-9 ]+', ' ; ', 'g'), ' ')`;
  const neighbours = `list_transform(list_zip(words, words[2:]), lambda two: two[1] || ' ' || two[2])`;
  return `list_intersect(list_transform([${words}], lambda words: ${neighbours})[1], [${phrases.map((it) => `'${it}'`)}])`;
}
