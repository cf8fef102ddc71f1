import * as z from 'zod';
import { Counter } from '../shared/engine/counter.ts';
import { count } from '../shared/pipeline/count/count.ts';
import { itemNumber, runNumber, stepHandler } from './handler.ts';

// A warm function reuses its table, since a second one would not fit in its memory.
const counter = new Counter();

export const handler = stepHandler(z.strictObject({ run: runNumber, batch: itemNumber('batch') }), (context, event) =>
  count({ ...context, counter }, event),
);
