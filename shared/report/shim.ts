// The headlines of `queries/headlines.ts`, in the shape that the report takes. They tell stories apart by title alone.
import { headlinesOf as titlesOf } from '../queries/headlines.ts';

export interface Headline {
  story: string;
  title: string | null;
  outlet: string;
  url: string;
  names?: string[];
}

export async function headlinesOf(...args: Parameters<typeof titlesOf>) {
  const { days, warnings } = await titlesOf(...args);
  const biggest: (Headline & { outlets: number; articles: number })[] = [];
  const topicsOf = (found: Map<string, Omit<Headline, 'story'>[]>) =>
    [...found].map(([topic, own]) => {
      const headlines = own.map((each): Headline => ({ ...each, story: each.title ?? each.url }));
      return [topic, { stories: own.length, headlines }] as const;
    });
  return { warnings, days: new Map([...days].map(([day, found]) => [day, { topics: topicsOf(found), biggest }])) };
}
