import * as z from 'zod';
import { count } from '../shared/pipeline/count/count.ts';
import { itemNumber, runNumber, stepHandler } from './handler.ts';

export const handler = stepHandler(z.strictObject({ run: runNumber, batch: itemNumber('batch') }), count);
