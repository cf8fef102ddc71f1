import { MEMORY_BYTES } from '../../shared/engine/memory-map.ts';

const PAGE_BYTES = 65_536;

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
}
