// Stop lists and questions are too long for a function's environment, so they travel as files in `plan`'s zip. So no
// query's text enters the template, where CloudFormation would read a `${…}` in it. They are read and checked here,
// where a wrong one fails the deploy instead of every run.
import { messageOf, UsageError } from '../../shared/base/errors.ts';
import { readOptionFile } from '../../shared/base/files.ts';
import { readAliases, readLabels, readQueryFile } from '../../shared/forms/question-files.ts';
import { DEPLOYED_STOPLIST, deployedQuestionFile } from '../../shared/model/deployment.ts';
import { questionOf } from '../../shared/model/question.ts';
import { rulesSchema } from '../../shared/model/request.ts';
import { parseStoplist } from '../../shared/model/stoplist.ts';
import type { DeployParameters } from './parameters.ts';

/** Contents by file name. */
export type Assets = Record<string, Uint8Array | string>;

/** Whether a `stoplist` option names a file, and not one of the built-in lists. */
export function isStoplistFile(stoplist: string | undefined): stoplist is string {
  return !rulesSchema.safeParse({ stoplist }).success;
}

export async function planAssets({ stoplist, questions }: DeployParameters): Promise<Assets> {
  const assets: Assets = {};
  if (isStoplistFile(stoplist)) {
    assets[DEPLOYED_STOPLIST] = await checked('"stoplist" must be a file, or the name of a built-in list', () => {
      const content = readOptionFile('stoplist', stoplist);
      parseStoplist(content, stoplist);
      return content;
    });
  }
  for (const [name, options] of Object.entries(questions)) {
    assets[deployedQuestionFile(name)] = await checked(`"questions.${name}" is wrong`, () => readQuestion(options));
  }
  return assets;
}

async function readQuestion(options: DeployParameters['questions'][string]): Promise<string> {
  const { top, count, ties, minOutlets, stoplist, aliases, labels, queryFile, live: _, ...choices } = options;
  const asks = questionOf({
    ...choices,
    query: queryFile ? await readQueryFile(queryFile) : choices.query,
    labels: typeof labels === 'string' ? await readLabels(labels) : labels,
    aliases: aliases ? await readAliases(aliases) : undefined,
  });
  const names = isStoplistFile(stoplist) ? parseStoplist(readOptionFile('stoplist', stoplist), stoplist) : stoplist;
  return JSON.stringify({ asks, rules: { top, count, ties, minOutlets, stoplist: names } });
}

async function checked<Result>(problem: string, read: () => Result): Promise<Result> {
  try {
    return await read();
  } catch (error) {
    throw new UsageError(`deploy parameter ${problem}: ${messageOf(error)}`);
  }
}
