// The import rules of docs/architecture.md, checked on the graph that the bundler sees.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { globSync } from 'tinyglobby';
import { beforeAll, expect, test } from 'vitest';
import { projectRoot } from '../support/files.ts';

const filesIn = (patterns) => globSync(patterns, { cwd: projectRoot });
const read = (path) => readFileSync(join(projectRoot, path), 'utf8');
let edges = [];

beforeAll(async () => {
  const { metafile } = await build({
    absWorkingDir: projectRoot,
    entryPoints: filesIn([
      'cli/main.ts',
      'functions/*.ts',
      'shared/library.ts',
      'shared/laptop/worker.ts',
      'shared/report/page/main.ts',
    ]),
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    outdir: 'unused',
    write: false,
    metafile: true,
    logLevel: 'silent',
  });
  edges = Object.entries(metafile.inputs).flatMap(([from, { imports }]) =>
    imports.map(({ path, kind }) => ({ from, to: path, kind })),
  );
});

test.each([
  ['functions/ imports only itself and shared/', /^functions\//, /^(cli|scripts|bench|test)\//],
  ['cli/ imports only itself and shared/', /^cli\//, /^(functions|scripts|bench|test)\//],
  ['shared/ imports only itself', /^shared\//, /^(cli|functions|scripts|bench|test)\//],
  ['only the adapters import an AWS client', /^(?!shared\/(aws|store\/aws|sources\/s3)\/)/, /^@aws-sdk\//],
])('%s', (_, importer, forbidden) => {
  const own = edges.filter(({ from }) => importer.test(from));
  expect(own.length).toBeGreaterThan(0);
  expect(own.filter(({ to }) => forbidden.test(to))).toEqual([]);
});

/** The folders of shared/. Each may import only those before it. */
const LAYERS =
  'base model http aws forms sources store table counts engine planning queries cost report pipeline laptop library.ts'.split(
    ' ',
  );
const layerOf = (path) => LAYERS.indexOf(path.split('/')[1]);

test('shared/ holds the layers and nothing else', () => {
  expect(new Set(filesIn('shared/**').map((path) => path.split('/')[1]))).toEqual(new Set(LAYERS));
});

/** The bundler drops type imports, so this reads the text. */
const imports = filesIn('{shared,cli,functions,kernel}/**/*.ts').flatMap((from) =>
  [...read(from).matchAll(/(?:from |import ?\(?)'(\.[^']+)'/g)].map(([, to]) => ({
    from,
    to: join(dirname(from), to),
  })),
);

test('each layer imports only those before it, types included', () => {
  const inShared = imports.filter(({ from, to }) => from.startsWith('shared/') && to.startsWith('shared/'));
  expect(inShared.length).toBeGreaterThan(LAYERS.length);
  expect(inShared.filter(({ from, to }) => layerOf(to) > layerOf(from))).toEqual([]);
});

test('no file imports itself through others, types included', () => {
  const importsOf = (file) => imports.filter(({ from }) => from === file).map(({ to }) => to);
  const graph = new Map(imports.map(({ from }) => [from, importsOf(from)]));
  const inCycles = [...graph.keys()].filter((file) => {
    const reached = new Set(graph.get(file));
    for (const next of reached) for (const further of graph.get(next) ?? []) reached.add(further);
    return reached.has(file);
  });
  expect(inCycles).toEqual([]);
});

test.each(['top', 'run', 'show', 'trend', 'rising', 'forecast', 'report', 'runs', 'cost', 'library'])(
  '%s loads the AWS SDK only on demand',
  (name) => {
    const loaded = new Set(name === 'library' ? ['shared/library.ts'] : ['cli/main.ts', `cli/commands/${name}.ts`]);
    const eager = edges.filter(({ kind }) => kind === 'import-statement');
    for (const file of loaded) for (const { from, to } of eager) if (from === file) loaded.add(to);
    expect(loaded).toContain('shared/base/errors.ts');
    expect([...loaded].filter((path) => path.startsWith('@aws-sdk/'))).toEqual([]);
  },
);

test('the installed package depends on nothing that the product does not import', () => {
  const { dependencies } = JSON.parse(read('package.json'));
  const unused = Object.keys(dependencies).filter((name) => !edges.some(({ to }) => `${to}/`.startsWith(`${name}/`)));
  expect(unused).toEqual([]);
});

test('a package whose inner files are imported is bundled, since any release may move them', () => {
  const { dependencies } = JSON.parse(read('package.json'));
  const opened = edges.flatMap(({ to }) => /^(.+?)\/src\//.exec(to)?.[1] ?? []);
  expect(opened).toContain('hyparquet');
  expect(opened.filter((name) => name in dependencies)).toEqual([]);
});

test('the lockfile holds no download address', () => {
  const packages = Object.entries(JSON.parse(read('package-lock.json')).packages);
  expect(packages.filter(([, { resolved }]) => resolved).map(([name]) => name)).toEqual([]);
});
