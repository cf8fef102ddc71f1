import { readFile, writeFile } from 'node:fs/promises';
import { MEMORY_BYTES } from '../../shared/engine/memory-map.ts';

const PAGE_BYTES = 65_536;
/** Functions of up to this many instructions are copied into their callers. The compiler's own limit is 70. */
const INLINED_SIZE = 250;

/** `kernel` counts, in a memory of a fixed size. `merge` grows its own with the number of partials. */
export async function buildKernel(outFile: string, name: 'kernel' | 'merge'): Promise<void> {
  const { default: asc } = await import('assemblyscript/asc');
  const pages = String(MEMORY_BYTES / PAGE_BYTES);
  const { error, stderr } = await asc.main([
    `kernel/${name}.ts`,
    ...['--outFile', outFile, ...(name === 'kernel' ? ['--initialMemory', pages, '--maximumMemory', pages] : [])],
    ...['--runtime', 'stub', '--enable', 'simd', '--use', 'abort=', '-O3', '--noAssert'],
  ]);
  if (error) throw new Error(`The kernel does not compile:\n${stderr.toString()}`);
  await writeFile(outFile, await inlined(await readFile(outFile)));
}

/** A name passes through several small functions, and Node 20 pays for each call. This saves a sixth of counting. */
async function inlined(wasm: Uint8Array): Promise<Uint8Array> {
  const { default: binaryen } = await import('assemblyscript/binaryen');
  const { SIMD128, BulkMemory, BulkMemoryOpt, SignExt, MutableGlobals, NontrappingFPToInt } = binaryen.Features;
  const module = binaryen.readBinary(wasm);
  module.setFeatures(SIMD128 | BulkMemory | BulkMemoryOpt | SignExt | MutableGlobals | NontrappingFPToInt);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setAlwaysInlineMaxSize(INLINED_SIZE);
  binaryen.setFlexibleInlineMaxSize(INLINED_SIZE);
  binaryen.setAllowInliningFunctionsWithLoops(true);
  module.optimize();
  return module.emitBinary();
}
