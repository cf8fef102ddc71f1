// The one plugin in serverless.yml. `sls` cannot load TypeScript, so this file only connects it to scripts/deploy/.
import { tsImport } from 'tsx/esm/api';

export default class GdeltTopicsPlugin {
  /** @type {import('./deploy/plugin.ts').Plugin} */
  #plugin;

  /**
   * @param {import('./deploy/plugin.ts').Serverless} serverless
   * @param {import('./deploy/plugin.ts').Options} options
   * @param {import('./deploy/plugin.ts').Utils} utils
   */
  constructor(serverless, options, utils) {
    this.asyncInit = async () => {
      const { createPlugin } = await tsImport('./deploy/plugin.ts', import.meta.url);
      this.#plugin = await createPlugin(serverless, options, utils);
    };
    this.configurationVariablesSources = {
      deploy: { resolve: ({ address }) => ({ value: this.#plugin.variable(address) }) },
      inEveryStore: { resolve: ({ params }) => ({ value: this.#plugin.inEveryStore(params) }) },
      fileIf: { resolve: ({ params, address }) => ({ value: this.#plugin.fileIf(params[0], address) }) },
    };
    this.hooks = {
      'before:package:createDeploymentArtifacts': () => this.#plugin.build(),
      'after:deploy:deploy': () => this.#plugin.tendKeptBucket(),
      'before:remove:remove': () => this.#plugin.sayWhatIsKept(),
      initialize: () => this.#plugin.prepareLocalInvocation(),
    };
  }
}
