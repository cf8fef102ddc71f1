import { emulatorPrograms } from '../../scripts/emulator/environment.ts';

/** Runs once, before the workers, which would both try to install these programs. */
export default function setup() {
  emulatorPrograms();
}
