import { UsageError } from '../base/errors.ts';
import type { Settings } from '../model/records.ts';
import { parseWith, requestSchema } from '../model/request.ts';
import { folderStore } from './folder/folder-store.ts';
import { requireSettings, type Store } from './store.ts';

/** A folder, or a deployed stack. */
export interface StoreChoice {
  store?: string;
  stage?: string;
  region?: string;
  /** One of a stack's named questions, in place of its main store. */
  question?: string;
}

/** A store that some run has written to. The AWS SDK loads only for a stage. */
export async function openStore({
  store: folder,
  stage,
  region,
  question,
}: StoreChoice): Promise<Store & { settings: Settings }> {
  if (!folder && !stage) throw new UsageError('name a store: --store DIR, or --stage NAME for a deployed one');
  if (question !== undefined) parseWith(requestSchema, { question }, (key) => `--${key}`);
  if (folder && question)
    throw new UsageError('--question names a store on a stack, so it goes with --stage. A folder holds one question');
  const store = folder ? folderStore(folder) : await deployedStore({ stage, region, question });
  return { ...store, settings: await requireSettings(store) };
}

async function deployedStore({ question, ...choice }: StoreChoice): Promise<Store> {
  const [{ findStack }, { awsStore }] = await Promise.all([import('../aws/stack.ts'), import('./aws/aws-store.ts')]);
  return awsStore({ ...(await findStack(choice)), question });
}
