import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const GET_MICROMAMBA =
  'Get it with `brew install micromamba`, or see https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html';
const FROM_CONDA_FORGE = ['--override-channels', '--channel', 'conda-forge'];

/** Installs conda-forge's `packages` into `.cache/NAME` on first use, and gives the folder of their programs. */
export function condaPrograms(name: string, packages: string): string {
  const folder = fileURLToPath(new URL(`../.cache/${name}`, import.meta.url));
  const receipt = join(folder, 'packages.txt');
  if (!existsSync(receipt) || readFileSync(receipt, 'utf8') !== packages) {
    install(folder, packages);
    writeFileSync(receipt, packages);
  }
  return join(folder, 'bin');
}

function install(folder: string, packages: string): void {
  if (spawnSync('micromamba', ['--version']).error) {
    throw new Error(`This needs micromamba on the PATH, to take ${packages} from conda-forge. ${GET_MICROMAMBA}`);
  }
  console.error(`Installing ${packages} into ${folder}…`);
  rmSync(folder, { recursive: true, force: true });
  // Compiling every Python file would take most of the time, and few of them are ever imported.
  const args = ['create', '--yes', '--quiet', '--no-pyc', '--prefix', folder, ...FROM_CONDA_FORGE];
  const { status, stderr } = spawnSync('micromamba', [...args, ...packages.split(' ')], { encoding: 'utf8' });
  if (status !== 0) throw new Error(`micromamba could not install ${packages}:\n${stderr}`);
}
