export { type GroupLayout, LostRowsError, sizeIfSound, tableFile, u32 } from '../table/write.ts';
