// A small generated sample in the GKG's form. Its names, headlines, outlets and counts are made up.
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { addDays, stampOf } from '../shared/base/days.ts';
import * as column from '../shared/model/columns.ts';
import { SLOT_MS, SLOTS_A_DAY } from '../shared/model/slots.ts';

const FIRST_DAY = '2024-03-01';
const ROWS_A_SEGMENT = 8;
const OUTLETS = 12;
const REGULARS = (
  'Northern League;Harbor City;Central Bank;World Council;Supreme Court;Lake District;Air Force;' +
  'Grand Canal;Health Ministry;Stock Exchange;National Museum;Privacy Policy;State University;Weather Service'
).split(';');
const ROUTINES = ['publishes its yearly report', 'announces a review', 'answers its critics', 'sets a new budget'];

interface Story {
  name: string;
  /** A second name, in every other one of its articles. */
  companion: string;
  theme: string;
  /** A country's name and its FIPS code. */
  place: string;
  headlines: string[];
}

/** A day each. */
const STORIES: Story[] = [
  {
    name: 'Spring Election',
    companion: 'Electoral Commission',
    theme: 'ELECTION',
    place: 'France#FR',
    headlines: ['Polls open in the Spring Election', 'Turnout is high at noon', 'The count goes on into the night'],
  },
  {
    name: 'Storm Aurora',
    companion: 'Coast Guard',
    theme: 'NATURAL_DISASTER_STORM',
    place: 'Ireland#EI',
    headlines: ['Storm Aurora makes landfall', 'Ferries stay in port as the wind rises', 'Thousands are without power'],
  },
  {
    name: 'Winter Games',
    companion: 'Ski Federation',
    theme: 'ENV_CLIMATECHANGE',
    place: 'Norway#NO',
    headlines: ['The Winter Games open on thin snow', 'A warm week moves the ski races', 'Snow arrives by lorry'],
  },
];

/** Writes three whole days of segments. The same call always writes the same bytes. */
export async function writeSample(folder: string): Promise<void> {
  let state = 1;
  const random = (): number => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
  await mkdir(folder, { recursive: true });
  for (const [index, story] of STORIES.entries()) {
    for (let slot = 0; slot < SLOTS_A_DAY; slot++) {
      const stamp = stampOf(Date.parse(addDays(FIRST_DAY, index)) + slot * SLOT_MS);
      const rows = Array.from({ length: ROWS_A_SEGMENT }, (_, row) => generatedRow(stamp, row, story, random));
      await writeFile(join(folder, `${stamp}.gkg.csv`), rows.join(''));
    }
  }
}

function generatedRow(stamp: string, index: number, story: Story, random: () => number): string {
  const oneOf = (choices: string[]): string => choices[Math.floor(random() ** 2 * choices.length)] as string;
  const withOffsets = (items: string[]): string => items.map((item, at) => `${item},${40 + at * 90}`).join(';');
  const outlet = `outlet${Math.floor(random() * OUTLETS)}.example`;
  const names = Array.from({ length: Math.floor(random() * 6) }, () => (random() < 0.1 ? story.name : oneOf(REGULARS)));
  const inStory = names.includes(story.name);
  if (inStory && index % 2 === 0) names.push(story.companion);
  const title = inStory ? oneOf(story.headlines) : `${names[0] ?? 'The council'} ${oneOf(ROUTINES)}`;
  const cells: Record<number, string> = {
    [column.ID]: `${stamp}-${index}`,
    [column.DATE]: stamp,
    [column.OUTLET]: outlet,
    [column.URL]: `https://${outlet}/generated/${stamp}-${index}`,
    [column.THEMES]: withOffsets([inStory ? story.theme : oneOf(['GENERAL_GOVERNMENT', 'EDUCATION', 'TOURISM'])]),
    [column.LOCATIONS]: `1#${inStory ? story.place : oneOf(['Canada#CA', 'India#IN', 'Kenya#KE'])}###0#0##40`,
    [column.ORGANIZATIONS]: withOffsets(names.filter((name) => name !== story.name)),
    [column.TONE]: `${(6 * random() - 4).toFixed(2)},0,0,0,0,0,0`,
    [column.NAMES]: withOffsets(names),
    [column.EXTRAS]: `<PAGE_TITLE>${title}</PAGE_TITLE>`,
  };
  return `${Array.from({ length: column.COLUMNS }, (_, at) => cells[at] ?? '').join('\t')}\n`;
}
