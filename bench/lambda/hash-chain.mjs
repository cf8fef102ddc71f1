// The first yardstick: 500,000 SHA-256 hashes, each of the digest before it. Prints their CPU seconds, once warm.
import { createHash } from 'node:crypto';

function chain(length) {
  let digest = Buffer.alloc(32);
  for (let link = 0; link < length; link++) digest = createHash('sha256').update(digest).digest();
}

chain(50_000);
const before = process.cpuUsage();
chain(500_000);
const { user, system } = process.cpuUsage(before);
console.log((user + system) / 1e6);
