import { expect, test } from 'vitest';
import { copyProject } from '../support/project.ts';

test('a test of an earlier release says what it needs, in a clone that lacks the commit', () => {
  expect(() => copyProject('0000000')).toThrow(/commit 0000000.*git fetch --unshallow/);
});
