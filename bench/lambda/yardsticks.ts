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

/** `openssl speed` uses the library that the handlers' Node does, on messages of a TLS record's size. */
export async function timeYardsticks(env: Env = {}): Promise<Record<keyof Yardsticks, Sample>> {
  const chain = await timed([program('node'), join('bench', 'lambda', 'hash-chain.mjs')], env);
  const speed = ['speed', '-mr', '-seconds', '1', '-bytes', '16384', '-decrypt', '-evp', 'aes-128-gcm'];
  const aes = await timed([program('openssl'), ...speed], env);
  const bytesASecond = Number(lastLine(aes.stdout).split(':').at(-1));
  return { chain: { ...chain, cpuSeconds: Number(chain.stdout) }, aes: { ...aes, cpuSeconds: 1e9 / bytesASecond } };
}

/** The CPU seconds that Lambda would take for work that took `cpuSeconds` here, and decrypted `tlsBytes`. */
export function onLambda({ chain, aes }: Yardsticks, cpuSeconds: number, tlsBytes = 0): number {
  const gigabytes = tlsBytes / 1e9;
  const chains = (cpuSeconds - gigabytes * aes.cpuSeconds) / chain.cpuSeconds;
  return chains * ON_LAMBDA.chain.cpuSeconds + gigabytes * ON_LAMBDA.aes.cpuSeconds;
}

const LABELS = { chain: 'Yardstick: the chain of hashes', aes: 'Yardstick: decrypting 1 GB' };

/** For a round's samples, and back from their medians. */
export const labelledYardsticks = ({ chain, aes }: Record<keyof Yardsticks, Sample>): [string, Sample][] => [
  [LABELS.chain, chain],
  [LABELS.aes, aes],
];
export const yardsticksOf = (samples: Record<string, Sample>): Yardsticks => ({
  chain: samples[LABELS.chain] as Sample,
  aes: samples[LABELS.aes] as Sample,
});
