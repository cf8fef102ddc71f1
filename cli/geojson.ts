// Writes a listing of articles as GeoJSON: a point for each place of each article.
import { printableJson } from '../shared/base/text.ts';
import type { Column } from './tabular.ts';

/** The table's `type#name#FIPS#ADM1#latitude#longitude#id`. A name may hold `#`. */
const PLACE = /^(\d)#(.*)#[^#]*#[^#]*#([^#]+)#([^#]+)#[^#]*$/s;

/** Each row has `places`. A point's properties are its place, and the row's `columns`. */
export async function* geojsonText<Row>(
  columns: readonly Column<Row>[],
  batches: AsyncIterable<readonly Row[]> | Iterable<readonly Row[]>,
): AsyncGenerator<string> {
  let comma = '';
  yield '{"type":"FeatureCollection","features":[';
  for await (const rows of batches) {
    const features = rows.flatMap((row) => {
      const own = Object.fromEntries(columns.map(({ key }) => [key, row[key]]));
      return pointsOf((row as { places: string }).places).map(({ coordinates, ...place }) =>
        printableJson({ type: 'Feature', geometry: { type: 'Point', coordinates }, properties: { ...place, ...own } }),
      );
    });
    if (features.length === 0) continue;
    yield `${comma}\n${features.join(',\n')}`;
    comma = ',';
  }
  yield '\n]}\n';
}

/** Each place once, however often it is mentioned. One that GDELT gives no position has no point. */
function pointsOf(places: string): { place: string; type: number; coordinates: number[] }[] {
  return [...new Set(places.split(/;(?=\d#)/))].flatMap((entry) => {
    const [, type, place = '', latitude, longitude] = PLACE.exec(entry) ?? [];
    const [x, y] = [Number(longitude), Number(latitude)];
    return Math.abs(x) <= 180 && Math.abs(y) <= 90 ? { place, type: Number(type), coordinates: [x, y] } : [];
  });
}
