// A block is a run of names in byte order. Each is written as:
//
//   bytes shared with the name before it, bytes that follow, those bytes,
//   a tag (the number of outlets, and two flags), articles unless 1, further mentions unless none, outlet ids
//
// Numbers are unsigned LEB128. Three names in four occur once, and take a single byte for both counts.
// The kernel imports this file too, so keep to plain constants.

/** About 2,000 names: a lookup reads one block, and deflate has enough to work with. */
export const BLOCK_BYTES = 32 * 1024;

export const OUTLET_BITS = 7;
export const SEVERAL_ARTICLES = 8;
export const FURTHER_MENTIONS = 16;
