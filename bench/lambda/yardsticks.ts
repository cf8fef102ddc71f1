// Two pieces of work whose times on Lambda are published. Timed here beside a handler, they turn its CPU time into
// Lambda's: decryption by the one, and all the rest by the other.
import { join } from 'node:path';
import { type Env, lastLine, timed } from '../process.ts';
import type { Sample } from '../rounds.ts';
import { program } from '../tools.ts';

/** CPU seconds for the chain of hashes, and for decrypting a GB with AES-128-GCM. */
export type Yardsticks = Record<'chain' | 'aes', Pick<Sample, 'cpuSeconds'>>;

/**
 * The chain: warm, on arm64 at one vCPU, with Node 22 (cebert/aws-lambda-performance-benchmarks, December 2025).
 * AES: 2.09 GB/s on an ARMv8 at 2.5 GHz, which we take to be Lambda's Graviton2 (aws/aws-lc#112).
 */
const ON_LAMBDA: Yardsticks = { chain: { cpuSeconds: 1.472 }, aes: { cpuSeconds: 1 / 2.09 } };

async function timeChain(env: Env): Promise<Sample> {
  const run = await timed([program('node'), join('bench', 'lambda', 'hash-chain.mjs')], env);
  return { ...run, cpuSeconds: Number(run.stdout) };
}

/** `openssl speed` uses the library that the handlers' Node does, on messages of a TLS record's size. */
async function timeAes(env: Env): Promise<Sample> {
  const speed = ['speed', '-mr', '-seconds', '1', '-bytes', '16384', '-decrypt', '-evp', 'aes-128-gcm'];
  const run = await timed([program('openssl'), ...speed], env);
  return { ...run, cpuSeconds: 1e9 / Number(lastLine(run.stdout).split(':').at(-1)) };
}

/**
 * Plays one round between two timings of the chain. Its time swings more than a handler's, so the quicker counts: that
 * is the steadier of the two, and makes Lambda look slower.
 */
export async function withYardsticks<Round extends object>(
  play: () => Promise<Round>,
  env: Env = {},
): Promise<Round & Record<keyof Yardsticks, Sample>> {
  const [before, aes, round, after] = [await timeChain(env), await timeAes(env), await play(), await timeChain(env)];
  return { ...round, chain: before.cpuSeconds < after.cpuSeconds ? before : after, aes };
}

/** The CPU seconds that Lambda would take for work that took `cpuSeconds` here, and decrypted `tlsBytes`. */
export function onLambda({ chain, aes }: Yardsticks, cpuSeconds: number, tlsBytes = 0): number {
  const gigabytes = tlsBytes / 1e9;
  const chains = (cpuSeconds - gigabytes * aes.cpuSeconds) / chain.cpuSeconds;
  return chains * ON_LAMBDA.chain.cpuSeconds + gigabytes * ON_LAMBDA.aes.cpuSeconds;
}
