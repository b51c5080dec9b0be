import { install } from "../../agent/lifecycle/install.ts";
import { pull } from "../../agent/lifecycle/pull.ts";
import { Network } from "../../agent/net/network.ts";
import { questionKey } from "../../core/facts.ts";
import { scratchFolder, type Tree, writeTree } from "./agent.ts";
import { scratchStore } from "./app-history.ts";

/** A target that notes what it is asked to do. Tests set its answers and its faults. */
export class RecordingTarget {
  readonly location = "the recording target";
  facts: Record<string, any> = {};
  objected: any[] = [];
  asked: string[] = [];
  requests: any[] = [];
  undeployed: string[][] = [];
  onAnswer = () => {};
  onDeploy = (_request: any): unknown => undefined;
  onUndeploy = () => {};

  /** Each deploy so far, as "mode sequence". */
  get calls() {
    return this.requests.map(({ mode, version }) => `${mode} ${version.sequence}`);
  }

  async answer(questions) {
    this.onAnswer();
    const keys = questions.map(questionKey);
    this.asked.push(...keys);
    return Object.fromEntries(keys.map((key) => [key, this.facts[key] ?? null]));
  }

  objections() {
    return this.objected;
  }

  async inventoryOf({ objects }) {
    return objects.map(({ manifest }) => ({ key: manifest.id.name }));
  }

  async deploy(request) {
    this.requests.push(request);
    await this.onDeploy(request);
  }

  async undeploy({ inventory }) {
    this.onUndeploy();
    this.undeployed.push(inventory.map(({ key }) => key));
  }
}

/** A node with one app, "shop", whose upstream is a folder and whose target records. */
export class Bench {
  readonly target = new RecordingTarget();
  readonly release = scratchFolder();
  readonly warnings: string[] = [];
  readonly agent: any = {
    store: scratchStore(),
    network: new Network({}),
    dataDir: scratchFolder(),
    keep: 100,
    report: { warn: ({ problem }) => this.warnings.push(problem), progress() {} },
    now: () => new Date(),
    actor: "me@here",
    target: { settings: {}, env: {}, open: async () => this.target },
  };

  app() {
    return this.agent.store.app("shop");
  }

  /** Changes the release, and installs or pulls it. */
  async ship(tree: Tree) {
    writeTree(this.release, tree);
    if (await this.agent.store.find("shop")) return pull(this.agent, await this.app());
    const site = { namespace: "shop" };
    return install(this.agent, { settings: { upstream: this.release }, name: "shop", site, edit: {} });
  }

  async statuses() {
    return (await this.app()).history.versions.map(({ status }) => status);
  }

  async inventory() {
    return (await this.app()).history.inventory?.map(({ key }) => key);
  }
}

export const configMap = (name: string, text = "") =>
  `apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: ${name}\ndata:\n  text: '${text}'\n`;

export const application = (allowRollback: boolean) =>
  `apiVersion: kots.io/v1beta1\nkind: Application\nmetadata:\n  name: shop\nspec:\n  allowRollback: ${allowRollback}\n`;
