import { groupOf } from "../../core/manifest.ts";
import { listAt, stringAt, valueAt, type YamlMap } from "../../core/yaml/index.ts";
import type { Api } from "./api.ts";
import { KubernetesError } from "./errors.ts";

export interface Resource {
  plural: string;
  namespaced: boolean;
}

type Kinds = ReadonlyMap<string, Resource>;

const GROUP_VERSION = /^(?:[a-z0-9][a-z0-9.-]*\/)?[a-z0-9][a-z0-9-]*$/i;

export function groupPath(apiVersion: string): string {
  return apiVersion.includes("/") ? `/apis/${apiVersion}` : `/api/${apiVersion}`;
}

/** What a cluster serves. Only the group versions in use are asked about. */
export class Discovery {
  readonly #api: Api;
  readonly #known = new Map<string, Kinds>();
  readonly #coming = new Map<string, Promise<Kinds>>();

  constructor(api: Api) {
    this.#api = api;
  }

  /** A miss is never remembered, since a definition may be installed at any moment. */
  async resourceFor(apiVersion: string, kind: string): Promise<Resource | undefined> {
    if (!GROUP_VERSION.test(apiVersion)) return undefined;
    // An answer that was already on its way may be older than the definition.
    const known = this.#known.get(apiVersion)?.get(kind) ?? (await this.#coming.get(apiVersion))?.get(kind);
    return known ?? (await this.#kinds(apiVersion)).get(kind);
  }

  forget(apiVersion: string): void {
    this.#known.delete(apiVersion);
  }

  /** The other versions of its group in which a kind is served. */
  async alternatives(apiVersion: string, kind: string): Promise<string[]> {
    const siblings = (await this.#groupVersions()).filter((other) => groupOf(other) === groupOf(apiVersion));
    const found = await Promise.all(siblings.map((other) => this.resourceFor(other, kind)));
    return siblings.filter((other, index) => found[index] && other !== apiVersion);
  }

  /** Every `group/version` and `group/version/Kind`, sorted. As in Helm, an extension that is down gives no kinds. */
  async apiVersions(): Promise<string[]> {
    const names = await Promise.all(
      (await this.#groupVersions()).map(async (apiVersion) => {
        const list = await this.#list(apiVersion).catch((error: unknown) => {
          if (error instanceof KubernetesError && [403, 503].includes(error.status) && apiVersion.includes("."))
            return {};
          throw error;
        });
        return [apiVersion, ...listAt(list, "resources").map((item) => `${apiVersion}/${stringAt(item, "kind")}`)];
      }),
    );
    return [...new Set(names.flat())].sort();
  }

  async #groupVersions(): Promise<string[]> {
    const list = await this.#api.json("/apis", {}, { action: "list the cluster's APIs" });
    const versions = listAt(list, "groups").flatMap((group) => listAt(group, "versions"));
    return ["v1", ...versions.map((version) => stringAt(version, "groupVersion") ?? "")];
  }

  #kinds(apiVersion: string): Promise<Kinds> {
    const coming =
      this.#coming.get(apiVersion) ?? this.#learn(apiVersion).finally(() => this.#coming.delete(apiVersion));
    this.#coming.set(apiVersion, coming);
    return coming;
  }

  async #learn(apiVersion: string): Promise<Kinds> {
    const kinds = new Map<string, Resource>();
    for (const item of listAt(await this.#list(apiVersion), "resources")) {
      const [kind = "", plural = ""] = [stringAt(item, "kind"), stringAt(item, "name")];
      if (!plural.includes("/")) kinds.set(kind, { plural, namespaced: valueAt(item, "namespaced") === true });
    }
    this.#known.set(apiVersion, kinds);
    return kinds;
  }

  async #list(apiVersion: string): Promise<YamlMap> {
    try {
      return await this.#api.json(groupPath(apiVersion), {}, { action: `find the kinds of ${apiVersion}` });
    } catch (error) {
      if (!(error instanceof KubernetesError && error.status === 404)) throw error;
      // A gateway with nothing behind it says 404 too. Then this fails, so that an outage never reads as absence.
      await this.#api.json("/api", {}, { action: "list the cluster's APIs" });
      return {};
    }
  }
}
