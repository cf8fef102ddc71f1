// Usage: kernel.mjs NAME OUT_FILE [MEMORY_BYTES]. Compiles kernel/NAME.ts. With no size, its memory can grow.
// Plain JavaScript in a process of its own, because tsx would take ten seconds to load the compiler.
import { readFile, writeFile } from 'node:fs/promises';
import asc from 'assemblyscript/asc';
import binaryen from 'assemblyscript/binaryen';

const PAGE_BYTES = 65_536;
/** Functions of up to this many instructions are copied into their callers. The compiler's own limit is 70. */
const INLINED_SIZE = 250;
/** The plain job never calls these. Copied into its functions, they would double the time that Node takes to compile those. */
const KEPT_APART = ['numberAt', 'numberIn', 'languageIn', 'search', 'checkLongText'];

/**
 * A name passes through several small functions, and Node 20 pays for each call. This saves a sixth of counting.
 * @param {Uint8Array} wasm
 * @returns {Uint8Array}
 */
function inlined(wasm) {
  const { SIMD128, BulkMemory, BulkMemoryOpt, SignExt, MutableGlobals, NontrappingFPToInt } = binaryen.Features;
  const module = binaryen.readBinary(wasm);
  module.setFeatures(SIMD128 | BulkMemory | BulkMemoryOpt | SignExt | MutableGlobals | NontrappingFPToInt);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setAlwaysInlineMaxSize(INLINED_SIZE);
  binaryen.setFlexibleInlineMaxSize(INLINED_SIZE);
  binaryen.setAllowInliningFunctionsWithLoops(true);
  for (const name of KEPT_APART) {
    binaryen.setPassArgument('no-inline', `*/${name}`);
    module.runPasses(['no-inline']);
  }
  module.optimize();
  return module.emitBinary();
}

const [name, outFile, memoryBytes] = process.argv.slice(2);
const pages = String(Number(memoryBytes) / PAGE_BYTES);
const { error, stderr } = await asc.main([
  `kernel/${name}.ts`,
  ...['--outFile', outFile, ...(memoryBytes ? ['--initialMemory', pages, '--maximumMemory', pages] : [])],
  // `--debug` keeps the functions' names, for `KEPT_APART` and for profilers.
  ...['--runtime', 'stub', '--enable', 'simd', '--use', 'abort=', '-O3', '--noAssert', '--debug'],
]);
if (error) throw new Error(`The kernel does not compile:\n${stderr.toString()}`);
await writeFile(outFile, inlined(await readFile(outFile)));
