// A small generated sample in the GKG's form, for the tutorial. All but its places and theme codes is made up.
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { addDays, stampOf } from '../base/days.ts';
import * as column from '../model/columns.ts';
import { SLOT_MS, SLOTS_A_DAY } from '../model/slots.ts';

const FIRST_DAY = '2024-03-01';
const ROWS_A_SEGMENT = 8;
/** The part of a day's articles that are on its event, and the part of those that copy one of its headlines. */
const ON_THE_EVENT = 0.3;
const COPIED = 0.2;

const TOWNS = ['alder', 'birch', 'cedar', 'elm', 'hazel', 'larch', 'maple', 'oak', 'pine', 'willow'];
const PAPERS = ['Post', 'Herald', 'Times', 'Mail'];
const VERBS = ['reviews', 'defends', 'delays', 'expands', 'explains', 'cuts', 'approves', 'rethinks'];
const PLANS = ['budget', 'yearly plan', 'hiring', 'new rules', 'prices', 'timetable', 'contracts', 'targets'];

/** As V2Locations has a city, up to its id. */
const PLACES = {
  Galway: '4#Galway, Galway, Ireland#EI#EI10##53.27#-9.05',
  Cork: '4#Cork, Cork, Ireland#EI#EI04##51.9#-8.47',
  Paris: '4#Paris, France (General), France#FR#FR00##48.87#2.33',
  Lyon: '4#Lyon, Rhone-Alpes, France#FR#FRB9##45.75#4.85',
  Oslo: '4#Oslo, Oslo, Norway#NO#NO12##59.92#10.75',
  Mumbai: '4#Mumbai, Maharashtra, India#IN#IN16##18.98#72.83',
  Nairobi: '4#Nairobi, Nairobi Area, Kenya#KE#KE05##-1.28#36.82',
};

/** An article has the first item of each list, and perhaps the others. Items are joined by `;`. */
type Subject = [organizations: string, persons: string, themes: string, places: string, tone: number];

const EVERY_DAY: Subject[] = [
  ['Northern League;Harbor City', 'Bruno Kestrel;Lena Marsh', 'SOC_POINTSOFINTEREST;TOURISM', 'Oslo;Paris', 2],
  ['Central Bank;Stock Exchange', 'Odile Farrow;Mara Quill', 'ECON_INFLATION;ECON_STOCKMARKET', 'Paris;Mumbai', -1],
  ['Zephyr Motors;Stock Exchange', 'Tomas Vane;Odile Farrow', 'ECON_STOCKMARKET;ENV_GREEN', 'Lyon;Oslo', 1.5],
  ['Borealis Auto;Zephyr Motors Inc', 'Ingrid Solvik;Tomas Vane', 'ENV_GREEN;ENV_SOLAR', 'Oslo;Mumbai', 2.5],
  ['Health Ministry;State University', 'Amara Teal;Mara Quill', 'GENERAL_HEALTH;EDUCATION', 'Nairobi;Cork', -0.5],
  ['Weather Service', 'Ravi Lark;Amara Teal', 'NATURAL_DISASTER_FLOODING;ENV_CLIMATECHANGE', 'Mumbai;Nairobi', -3],
];

/** One for each day. */
const EVENTS: { name: string; subject: Subject; headlines: string[] }[] = [
  {
    name: 'Spring Election',
    subject: ['Electoral Commission', 'Mara Quill;Hugo Brandt', 'ELECTION;PROTEST', 'Paris;Lyon', 0],
    headlines: ['Polls open in the Spring Election', 'Turnout is high at noon', 'The count goes on into the night'],
  },
  {
    name: 'Storm Aurora',
    subject: [
      'Coast Guard;Weather Service',
      'Niamh Tolan;Ravi Lark',
      'NATURAL_DISASTER_STORM;NATURAL_DISASTER_FLOODING',
      'Galway;Cork',
      -5,
    ],
    headlines: ['Storm Aurora makes landfall', 'Ferries stay in port as the wind rises', 'Thousands are without power'],
  },
  {
    name: 'Brake Recall',
    subject: ['Zephyr Motors;Safety Board', 'Tomas Vane;Hugo Brandt', 'MANMADE_DISASTER;ECON_STOCKMARKET', 'Lyon', -4],
    headlines: ['Zephyr recalls its new car', 'Shares fall after the recall', 'Owners are told not to drive'],
  },
];

/** Writes three whole days of segments. Every call writes the same bytes. */
export async function writeSample(folder: string): Promise<void> {
  let state = 1;
  const random = (): number => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
  await mkdir(folder, { recursive: true });
  for (const [day, event] of EVENTS.entries()) {
    for (let slot = 0; slot < SLOTS_A_DAY; slot++) {
      const stamp = stampOf(Date.parse(addDays(FIRST_DAY, day)) + slot * SLOT_MS);
      const rows = Array.from({ length: ROWS_A_SEGMENT }, (_, serial) => generatedRow(stamp, serial, event, random));
      await writeFile(join(folder, `${stamp}.gkg.csv`), rows.join(''));
    }
  }
}

function generatedRow(stamp: string, serial: number, event: (typeof EVENTS)[number], random: () => number): string {
  /** The earlier choices are the likelier. */
  const oneOf = <Item>(choices: Item[]): Item => choices[Math.floor(random() ** 1.4 * choices.length)] as Item;
  const someOf = (list: string): string[] => list.split(';').filter((_, at) => at === 0 || random() < 0.5);
  const withOffsets = (items: string[]): string => items.map((item, at) => `${item},${40 + at * 90}`).join(';');

  const isOnEvent = random() < ON_THE_EVENT;
  const subject = isOnEvent ? event.subject : oneOf(EVERY_DAY);
  const [organizations, persons] = [someOf(subject[0]), someOf(subject[1])];
  const [themes, cities] = [someOf(subject[2]), someOf(subject[3]) as (keyof typeof PLACES)[]];
  const [town, paper] = [oneOf(TOWNS), oneOf(PAPERS)];
  const outlet = `${town}-${paper.toLowerCase()}.example`;
  const own = `${oneOf([...organizations, ...persons])} ${oneOf(VERBS)} ${oneOf(PLANS)} in ${cities.at(-1)}`;
  const title = isOnEvent && random() < COPIED ? `${oneOf(event.headlines)} | The ${paper}` : own;
  const tone = subject[4] + 4 * random() - 2;
  const [positive, negative] = [Math.max(tone, 0) + 1, Math.max(-tone, 0) + 1];
  const words = 200 + Math.floor(600 * random());
  // As in real rows, ALLNAMES misses some of the persons and organizations.
  const names = [...(isOnEvent ? [event.name] : []), ...[...organizations, ...persons].filter(() => random() < 0.8)];
  const cells: Record<number, string> = {
    [column.ID]: `${stamp}-${serial}`,
    [column.DATE]: stamp,
    [column.OUTLET]: outlet,
    [column.URL]: `https://${outlet}/generated/${stamp.slice(6, 12)}-${serial}`,
    [column.THEMES]: withOffsets(themes),
    [column.LOCATIONS]: cities.map((city) => `${PLACES[city]}#${city}#60`).join(';'),
    [column.PERSONS]: withOffsets(persons),
    [column.ORGANIZATIONS]: withOffsets(organizations),
    [column.TONE]: `${[tone, positive, negative, positive + negative].map((it) => it.toFixed(2))},20,1,${words}`,
    [column.GCAM]: `wc:${words},c6.4:${Math.round((words * negative) / 200)},v10.1:${(tone / 20).toFixed(3)}`,
    [column.NAMES]: withOffsets(names),
    [column.EXTRAS]: `<PAGE_TITLE>${title}</PAGE_TITLE>`,
  };
  return `${Array.from({ length: column.COLUMNS }, (_, at) => cells[at] ?? '').join('\t')}\n`;
}
