import { setFlagsFromString } from 'node:v8';
import * as z from 'zod';
import { Counter } from '../shared/engine/counter.ts';
import { parseWith } from '../shared/model/request.ts';
import { count } from '../shared/pipeline/count/count.ts';
import { runEvent, stepHandler } from './handler.ts';

// V8 would grow its young generation to a seventh of the memory, and collect spent buffers that much later.
setFlagsFromString('--semi-space-growth-factor=1');

const schema = runEvent.extend({ batch: z.int().nonnegative() });
// A warm function reuses its table, since a second one would not fit in its memory.
const counter = new Counter();

export const handler = stepHandler(
  (event) => parseWith(schema, event),
  (context, event) => count({ ...context, counter }, event),
);
