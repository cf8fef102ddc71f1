import { join } from 'node:path';
import { condaPrograms } from '../conda.ts';

// moto_server.py corrects this very version of moto. Node is the version that the stack deploys on.
// DuckDB, pandas, pyarrow and networkx read our outputs in tests, as users do.
const PACKAGES =
  'python=3.12 moto=5.1.22 cfn-lint=1.47.1 flask flask-cors antlr4-python3-runtime jsonpath-ng nodejs=24 ' +
  'python-duckdb=1.5 pandas pyarrow networkx';

/** The emulator's programs, installed on first use. */
export function emulatorPrograms(): { python: string; node: string } {
  const folder = condaPrograms('emulator', PACKAGES);
  return { python: join(folder, 'python'), node: join(folder, 'node') };
}
