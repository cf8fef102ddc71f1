export { requireOutlets } from './query.ts';
