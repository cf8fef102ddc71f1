/** A generated GKG row with no line end. `names` is ALLNAMES, or a list of names to give offsets to. */
export function row({
  date = '20230702153000',
  outlet = 'example.com',
  names = [],
  filler = 'wc:125,c2.21:4',
  extras = '',
} = {}) {
  const columns = Array(27).fill('');
  columns[0] = `${date}-0`;
  columns[1] = date;
  columns[2] = '1';
  columns[3] = outlet;
  columns[4] = `https://${outlet}/story`;
  columns[17] = filler;
  columns[23] = Array.isArray(names) ? names.map((name, index) => `${name},${10 + index * 17}`).join(';') : names;
  columns[26] = extras;
  return columns.join('\t');
}

/** A generated segment's text. */
export const segmentText = (rows) => rows.map((fields) => `${row(fields)}\n`).join('');
