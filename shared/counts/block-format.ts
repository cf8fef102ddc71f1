// A block is a run of names in byte order. Each is written as:
//
//   bytes shared with the name before it, bytes that follow, those bytes,
//   a tag (the number of outlets, and two flags), articles unless 1, further mentions unless none,
//   for each mean in the partial's header: its sum in millionths, and the articles that had no value,
//   outlet ids
//
// Numbers are unsigned LEB128. A sum is zigzagged first: 0, -1, 1, -2 become 0, 1, 2, 3. Three names in four occur
// once, and take a single byte for both counts. The kernel imports this file too, so keep to plain constants.

/** About 2,000 names: a lookup reads one block, and deflate has enough to work with. */
export const BLOCK_BYTES = 32 * 1024;
/** The longest key is a pair's: two names of `MAX_NAME_BYTES` with a tab between them. */
export const MAX_KEY_BYTES = 2 * 4096 + 1;
/** A block ends with the first entry that takes it past `BLOCK_BYTES`. An entry's numbers take under 256 bytes. */
export const MAX_BLOCK_BYTES = BLOCK_BYTES + MAX_KEY_BYTES + 256;

export const OUTLET_BITS = 7;
export const SEVERAL_ARTICLES = 8;
export const FURTHER_MENTIONS = 16;

/** In memory, a mean is a signed sum of millionths and then the articles that had a value, at 64 bits each. */
export const SUM_BYTES = 16;

/** Where `kernel/block.ts` keeps the block being written and the key written last. Both end below 696 KB. */
export const BLOCK = 640 * 1024;
export const PREVIOUS_KEY = 684 * 1024;
