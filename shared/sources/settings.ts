import type { SourceSettings } from './interface.ts';

/** The environment wins over `defaults`, so that a mirror or a test can stand in for GDELT. */
export function sourceSettings(env: NodeJS.ProcessEnv, defaults: Partial<SourceSettings> = {}): SourceSettings {
  const feedUrl = env.GDELT_BASE_URL || defaults.feedUrl || 'https://data.gdeltproject.org/gdeltv2/';
  return {
    ...defaults,
    feedUrl: feedUrl.endsWith('/') ? feedUrl : `${feedUrl}/`,
    publicBucket: env.GDELT_BUCKET || defaults.publicBucket,
    stallMs: Number(env.GDELT_TOPICS_STALL_MS) || defaults.stallMs || 30_000,
    backoffMs: Number(env.GDELT_TOPICS_BACKOFF_MS) || defaults.backoffMs || 1000,
  };
}
