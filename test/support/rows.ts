/** A list column: its text, or topics to give offsets to. */
const list = (topics) =>
  Array.isArray(topics) ? topics.map((topic, index) => `${topic},${10 + index * 17}`).join(';') : topics;

/** A generated GKG row with no line end. `countries` are FIPS codes. */
export function row({ date = '20230702153000', outlet = 'example.com', filler = 'wc:125,c2.21:4', ...more } = {}) {
  const { names = [], persons = [], organizations = [], themes = [], countries = [], tone = '', title } = more;
  const columns = Array(27).fill('');
  columns[0] = `${date}-0`;
  columns[1] = date;
  columns[2] = '1';
  columns[3] = outlet;
  columns[4] = more.url ?? `https://${outlet}/story`;
  columns[8] = list(themes);
  columns[10] = countries.map((code) => `1#A place, somewhere#${code}#${code}##46#2#${code}#120`).join(';');
  columns[12] = list(persons);
  columns[14] = list(organizations);
  columns[15] = tone === '' ? '' : `${tone},1,2.5,3.5,20,0,300`;
  columns[17] = filler;
  columns[23] = list(names);
  columns[26] = (more.extras ?? '') + (title === undefined ? '' : `<PAGE_TITLE>${title}</PAGE_TITLE>`);
  return columns.join('\t');
}

/** A generated segment's text. */
export const segmentText = (rows) => rows.map((fields) => `${row(fields)}\n`).join('');
