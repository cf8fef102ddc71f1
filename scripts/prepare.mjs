// npm runs this before it packs or links the project, which it also does for every `npx gdelt-topics` in a clone.
import { existsSync } from 'node:fs';

if (process.env.npm_command !== 'exec' || !existsSync('dist/cli.js')) {
  // `npm install` has brought the build tools by now. `npm pack` and `npx` have not.
  if (!existsSync('node_modules/tsx')) await import('./install.mjs');
  (await import('tsx/esm/api')).register();
  await import('./build.ts');
  await (await import('./build/standalone.ts')).buildStandalone();
  (await import('./build/types.ts')).buildTypes();
}
