import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { zipSync } from 'fflate';
import { beforeAll, describe, expect, test } from 'vitest';
import { emulatorPrograms } from '../../scripts/emulator/environment.ts';
import { writeSample } from '../../shared/sources/sample.ts';
import { hasRealData, projectRoot, realData, tempFolder } from '../support/files.ts';
import { blocksOf, readPage, typePage } from '../support/manual.ts';
import { oracleResults } from '../support/oracle.ts';
import { run, useFreshClone, userPath } from './fresh-clone.ts';

const { root, clone } = useFreshClone();
const sample = join(root, 'sample');
const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

const APP = `import { articles, run, top, trend } from 'gdelt-topics';
const [input, store] = process.argv.slice(2);
(async () => {
  const results = [await top(input, { workers: 2 }), await run(input, { store, workers: 2, keepArticles: true })];
  results.push(await trend({ store }, 'Storm Aurora'));
  for await (const article of articles({ store }, { limit: 2 })) results.push(article);
  console.log(JSON.stringify(results));
})();`;

beforeAll(() => writeSample(sample));

describe.each([
  ['a git URL', async () => `git+${pathToFileURL(clone)}`],
  ['a tarball', async () => join(clone, (await run(clone, 'npm', ['pack', '--silent'])).trim())],
])('installed from %s', (way, packaged) => {
  const home = join(root, way);
  const installed = (...path) => join(home, 'node_modules', ...path);
  const program = (args, env = {}) => run(home, installed('.bin', 'gdelt-topics'), args, env);

  beforeAll(async () => {
    mkdirSync(home);
    writeFileSync(join(home, 'package.json'), '{}');
    // npm keeps the locked versions of what the package needs, and drops the rest. Without this it takes the newest,
    // and fails while a registry has only part of the AWS SDK's daily release.
    cpSync(join(projectRoot, 'package-lock.json'), join(home, 'package-lock.json'));
    cpSync(join(projectRoot, 'examples', 'library.mjs'), join(home, 'example.mjs'));
    await run(home, 'npm', ['install', '--no-audit', await packaged()]);
  });

  describe.each([
    [`Node ${process.versions.node}`, () => process.execPath],
    ['Node 24', () => emulatorPrograms().node],
  ])('on %s', (_, node) => {
    const top = async (...args) =>
      JSON.parse(
        await program(['top', ...args, '--stoplist', 'none', '--format', 'json'], {
          PATH: dirname(node()) + delimiter + userPath,
        }),
      );

    test('top counts a generated sample, on two threads', async () => {
      const files = readdirSync(sample).map((name) => readFileSync(join(sample, name)));
      expect(await top(sample, '--workers', '2')).toEqual(oracleResults(files));
    });

    test('top counts a zipped segment', async () => {
      const [name] = readdirSync(sample);
      const text = readFileSync(join(sample, name));
      writeFileSync(join(home, `${name}.zip`), zipSync({ [name]: text }));
      expect(await top(`${name}.zip`, '--top', '50')).toEqual(oracleResults([text], { top: 50 }));
    });

    test.skipIf(!hasRealData)('top counts a real segment', async () => {
      const expected = readJson(realData('expected', '20230702153000.articles.json'));
      expect(await top(realData('segments', '20230702153000.gkg.csv.zip'), '--top', '50')).toEqual(expected);
    });
  });

  test('it runs on the versions in the lockfile, whatever has been published since', () => {
    const releases = (lockfile) =>
      Object.entries(readJson(lockfile).packages)
        .map(([path, { version }]) => `${path.split('node_modules/').at(-1)}@${version}`)
        .filter((release) => !release.startsWith('gdelt-topics@'));
    const [locked, got] = [join(projectRoot, 'package-lock.json'), installed('.package-lock.json')].map(releases);
    expect(got).toContainEqual(expect.stringMatching(/^@aws-sdk\/client-s3@/));
    expect(got.filter((release) => !locked.includes(release))).toEqual([]);
  });

  test('it brings no build tool, emulator or benchmark peer', () => {
    const { devDependencies } = readJson(join(projectRoot, 'package.json'));
    expect(Object.keys(devDependencies).filter((name) => existsSync(installed(name)))).toEqual([]);
    expect(readdirSync(installed('gdelt-topics')).sort()).toEqual([
      'CHANGELOG.md',
      'LICENSE',
      'README.md',
      'dist',
      'docs',
      'package.json',
    ]);
  });

  test("the library's example passes a strict type check", async () => {
    const types = ['--types', 'node', '--typeRoots', join(projectRoot, 'node_modules', '@types')];
    const args = ['--noEmit', '--strict', '--checkJs', '--module', 'nodenext', ...types, 'example.mjs'];
    expect(await run(home, join(projectRoot, 'node_modules', '.bin', 'tsc'), args)).toBe('');
  });

  test.each([
    ['esm', 'app.mjs'],
    ['cjs', 'app.cjs'],
  ])('the library works bundled as %s, with nothing beside it', async (format, name) => {
    writeFileSync(join(home, 'app.mjs'), APP);
    const alone = tempFolder();
    const args = ['app.mjs', '--bundle', '--platform=node', `--format=${format}`, `--outfile=${join(alone, name)}`];
    await run(home, join(projectRoot, 'node_modules', '.bin', 'esbuild'), args);
    const bundled = await run(alone, process.execPath, [name, sample, 'store']);
    expect(bundled).toContain('Storm Aurora');
    expect(bundled).toBe(await run(home, process.execPath, ['app.mjs', sample, join(alone, 'unbundled')]));
  });

  test('the tutorial works as written', async () => {
    const [tutorial, folder] = [readPage('docs/tutorial.md'), join(home, '.local', 'tutorial')];
    await run(home, 'sh', ['-c', blocksOf(tutorial, 'sh')[0]]);
    expect(await typePage(tutorial, folder, (line) => run(folder, 'sh', ['-c', line]))).toBe(tutorial);
  });

  test('everything that does not use AWS works with its SDK removed', async () => {
    rmSync(installed('@aws-sdk'), { recursive: true });
    expect(await program(['run', sample, '--store', 'store'])).toContain('Storm Aurora');
    expect(await program(['trend', 'Storm Aurora', '--store', 'store'])).toContain('2024-03-02');
    expect(await program(['cost'])).toContain('Modelled');
    expect(await run(home, process.execPath, ['example.mjs', sample, 'store'])).toContain('Spring Election');
  });
});
