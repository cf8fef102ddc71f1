// The locations that generated articles mention: whole countries, and regions and cities within them.
import { COUNTRY_NAMES } from '../../shared/model/countries.ts';
import type { Random } from './random.ts';
import { capitalised, properName, times } from './words.ts';

/** FIPS codes, the most often named first. Other codes follow them. */
const LEADING = 'US IN UK AS FR CH CA RS UP NI GM SP MX JA EI CE KE PK IT AU SF BR IS VM TH BG AG KS NL FI'.split(' ');
/** Serbia's second code is left out, so that a count by code equals a count by name. */
const CODES = [...new Set([...LEADING, ...COUNTRY_NAMES.keys()])].filter((code) => code !== 'RI').slice(0, 145);
const PLACES_A_COUNTRY = 300;

/** A country's locations, as `type#name#FIPS#ADM1#ADM2#latitude#longitude#id`. */
interface Country {
  whole: string;
  places: string[];
}

function countryOf(random: Random, code: string): Country {
  const name = (COUNTRY_NAMES.get(code) as string).split(' ', 2).join(' ');
  const degrees = (least: number, most: number): number =>
    Number((least + random.next() * (most - least)).toFixed(random.pick([0, 0, 2, 4])));
  const position = (): string => `${degrees(0, 60)}#${degrees(-100, 120)}`;
  const regions = times(20, (index) => ({ name: capitalised(random), code: `${code}${10 + index}` }));
  const place = (): string => {
    const region = random.pick(regions);
    const city = random.next() < 0.72 ? capitalised(random) : properName(random);
    const [type, id] = [code === 'US' ? 3 : 4, `${code === 'US' ? '' : '-'}${random.below(3e6)}`];
    return `${type}#${city}, ${region.name}, ${name}#${code}#${region.code}#${random.below(5e4)}#${position()}#${id}`;
  };
  return { whole: `1#${name}#${code}#${code}##${position()}#${code}`, places: times(PLACES_A_COUNTRY, place) };
}

/** Gives a function that begins an article. What that returns draws the article's locations, most from one country. */
export function locationDrawer(random: Random): () => () => string {
  const countries = CODES.map((code) => countryOf(random, code));
  return () => {
    const home = random.pickCommon(countries, 0.05);
    return () => {
      const { whole, places } = random.next() < 0.78 ? home : random.pickCommon(countries, 2);
      return random.next() < 0.59 ? whole : random.pickCommon(places, 0.12);
    };
  };
}
