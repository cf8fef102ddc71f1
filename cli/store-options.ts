import { type Command, Option } from 'commander';
import { DEFAULT_STACK_REGION, DEFAULT_STAGE } from '../shared/model/deployment.ts';

/** For a command that drives a deployed stack. */
export function addStage(command: Command, meaning = `the deployed stack's stage (${DEFAULT_STAGE})`): Command {
  return command
    .option('--stage <name>', meaning)
    .option('--region <region>', `the stack's region (that of your AWS settings, or ${DEFAULT_STACK_REGION})`);
}

/** For a command that reads either kind of store. */
export function addStoreChoice(command: Command): Command {
  command.addOption(new Option('--store <dir>', 'a store on this machine').conflicts(['stage', 'region']));
  return addStage(command, "a deployed stack's store");
}
