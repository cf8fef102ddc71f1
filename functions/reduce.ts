import * as z from 'zod';
import { parseWith } from '../shared/model/request.ts';
import { reduce } from '../shared/pipeline/reduce.ts';
import { runEvent, stepHandler } from './handler.ts';

const schema = runEvent.extend({ group: z.int().nonnegative() });

export const handler = stepHandler((event: unknown) => parseWith(schema, event), reduce);
