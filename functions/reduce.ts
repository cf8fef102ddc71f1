import * as z from 'zod';
import { reduce } from '../shared/pipeline/reduce.ts';
import { itemNumber, runNumber, stepHandler } from './handler.ts';

export const handler = stepHandler(z.strictObject({ run: runNumber, group: itemNumber('group') }), reduce);
