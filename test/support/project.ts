import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { projectRoot } from './files.ts';

const PARTS =
  '.cache/build dist events functions infra kernel scripts shared statemachine package.json serverless.yml tsconfig.json';

/** What a test of an earlier release must say if this clone lacks its commit. Undefined if the commit is there. */
export function lackOfHistory(commit: string): string | undefined {
  if (spawnSync('git', ['cat-file', '-e', `${commit}^{commit}`], { cwd: projectRoot }).status === 0) return undefined;
  return (
    `This test builds an earlier release from commit ${commit}, which this copy of the project lacks. ` +
    'Run `git fetch --unshallow`, or clone the repository with its whole history'
  );
}

/**
 * A copy of the project to run `sls` in, so that a test leaves the developer's .build/ and .local/ alone. With `commit`,
 * it is the project as it was then.
 */
export function copyProject(commit?: string) {
  const lack = commit && lackOfHistory(commit);
  if (lack) throw new Error(lack);
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'gdelt-topics-project-')));
  if (commit) {
    const input = execFileSync('git', ['archive', commit], { cwd: projectRoot, maxBuffer: 2 ** 28 });
    execFileSync('tar', ['-x', '-C', folder], { input });
  } else {
    for (const part of PARTS.split(' ').filter((name) => existsSync(join(projectRoot, name)))) {
      cpSync(join(projectRoot, part), join(folder, part), { recursive: true, preserveTimestamps: true });
    }
  }
  symlinkSync(join(projectRoot, 'node_modules'), join(folder, 'node_modules'), 'junction');

  /** Runs the real `sls`: `{ status, output }`. */
  async function sls(args, env = process.env) {
    const program = join(projectRoot, 'node_modules', 'serverless', 'bin', 'serverless.js');
    const child = spawn(process.execPath, [program, ...args], { cwd: folder, env, stdio: ['ignore', 'pipe', 'pipe'] });
    const [stdout, stderr, [status]] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, 'close'),
    ]);
    return { status, output: stdout + stderr };
  }

  const templateFile = join(folder, '.serverless', 'cloudformation-template-update-stack.json');
  const template = () => JSON.parse(readFileSync(templateFile, 'utf8'));
  return { folder, sls, templateFile, template, remove: () => rmSync(folder, { recursive: true, force: true }) };
}

export const paramArgs = (params) => Object.entries(params).flatMap(([name, value]) => ['--param', `${name}=${value}`]);
