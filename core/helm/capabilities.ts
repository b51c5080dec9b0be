/** `.Capabilities`. The cluster is asked only when a template reads the part that depends on it. */
import { InputError } from "../errors.ts";
import type { RenderContext } from "../format.ts";
import { parseConstraint, parseVersion, satisfies } from "../semver.ts";
import { fn, GoObject, type TemplateFunction, type Value, type ValueMap } from "../template/value.ts";
import { stringAt } from "../yaml/index.ts";
import type { Chart } from "./chart.ts";

type Target = Pick<RenderContext, "site" | "facts">;

/** What Helm 4.1 assumes when it has no cluster. */
const DEFAULT_KUBE_VERSION = "v1.35.0";
const DEFAULT_GROUPS: Readonly<Record<string, string>> = {
  "admissionregistration.k8s.io": "v1 v1alpha1 v1beta1",
  "internal.apiserver.k8s.io": "v1alpha1",
  apps: "v1 v1beta1 v1beta2",
  "authentication.k8s.io": "v1 v1alpha1 v1beta1",
  "authorization.k8s.io": "v1 v1beta1",
  autoscaling: "v1 v2 v2beta1 v2beta2",
  batch: "v1 v1beta1",
  "certificates.k8s.io": "v1 v1beta1 v1alpha1",
  "coordination.k8s.io": "v1alpha2 v1beta1 v1",
  "discovery.k8s.io": "v1 v1beta1",
  "events.k8s.io": "v1 v1beta1",
  extensions: "v1beta1",
  "flowcontrol.apiserver.k8s.io": "v1 v1beta1 v1beta2 v1beta3",
  "networking.k8s.io": "v1 v1beta1",
  "node.k8s.io": "v1 v1alpha1 v1beta1",
  policy: "v1 v1beta1",
  "rbac.authorization.k8s.io": "v1 v1beta1 v1alpha1",
  "resource.k8s.io": "v1 v1beta2 v1beta1 v1alpha3",
  "scheduling.k8s.io": "v1alpha1 v1beta1 v1",
  "storage.k8s.io": "v1beta1 v1 v1alpha1",
  "storagemigration.k8s.io": "v1beta1",
  "apiextensions.k8s.io": "v1beta1 v1",
};

export class Capabilities extends GoObject {
  readonly type = "*common.Capabilities";
  override readonly kind = "ptr";
  readonly #fields: ValueMap;

  constructor(target: Target) {
    super();
    this.#fields = {
      KubeVersion: new KubeVersion(target),
      APIVersions: new VersionSet(target),
      HelmVersion: new HelmVersion(),
    };
  }

  override fields(): ValueMap {
    return this.#fields;
  }
}

/** @throws {InputError} If the chart's `kubeVersion` rules the target out. */
export function checkKubeVersion(chart: Chart, target: Target): void {
  const wanted = stringAt(chart.metadata, "kubeVersion");
  if (!wanted) return;
  const file = `${chart.name}/Chart.yaml`;
  const constraint = parseConstraint(wanted);
  if (!constraint) {
    const remedy = 'Write a range such as ">=1.25.0-0"';
    throw new InputError({ file, problem: `kubeVersion "${wanted}" is not a version range`, remedy });
  }
  const actual = new KubeVersion(target).text();
  const version = parseVersion(actual);
  if (version && satisfies(version, constraint)) return;
  throw new InputError({
    file,
    problem: `The chart requires kubeVersion ${wanted}, which is incompatible with Kubernetes ${actual}`,
    remedy: "Use a chart version that supports the cluster, or give the cluster's version with --kube-version",
  });
}

class KubeVersion extends GoObject {
  readonly type = "common.KubeVersion";
  #fields: { Version: string; Major: string; Minor: string } | undefined;

  constructor(private readonly target: Target) {
    super();
  }

  override fields(): { Version: string; Major: string; Minor: string } {
    if (this.#fields) return this.#fields;
    const { site, facts } = this.target;
    const answer = site.kubeVersion ? undefined : facts.ask({ about: "kubernetesVersion" });
    const given = site.kubeVersion || stringAt(answer, "gitVersion") || DEFAULT_KUBE_VERSION;
    const [, major, minor] = /^v?(\d+)\.(\d+)/.exec(given) ?? [];
    if (!major || !minor) {
      throw new InputError({ problem: `"${given}" is not a Kubernetes version`, remedy: "Give one such as 1.33.0" });
    }
    this.#fields = {
      Version: given.replace(/^v?/, "v"),
      Major: stringAt(answer, "major") ?? major,
      Minor: stringAt(answer, "minor") ?? minor,
    };
    return this.#fields;
  }

  /** Without a vendor's suffix such as "-gke.1", which a range would take for a prerelease. */
  override text(): string {
    return this.fields().Version.replace(/[^v\d.].*/, "");
  }

  override method(name: string): TemplateFunction | undefined {
    if (name === "GitVersion") return fn([], () => this.fields().Version);
    return name === "String" ? fn([], () => this.text()) : undefined;
  }
}

class VersionSet extends GoObject {
  readonly type = "common.VersionSet";
  override readonly kind = "slice";
  #versions: string[] | undefined;

  constructor(private readonly target: Target) {
    super();
  }

  override underlying(): string[] {
    if (this.#versions) return this.#versions;
    const { site, facts } = this.target;
    const served = site.apiVersions?.length ? undefined : facts.ask({ about: "apiVersions" });
    this.#versions = Array.isArray(served) ? served.map(String) : [...defaultVersions(), ...(site.apiVersions ?? [])];
    return this.#versions;
  }

  override json(): Value {
    return this.underlying();
  }

  override method(name: string): TemplateFunction | undefined {
    return name === "Has" ? fn(["string"], (version) => this.underlying().includes(version)) : undefined;
  }
}

function defaultVersions(): string[] {
  const grouped = Object.entries(DEFAULT_GROUPS).flatMap(([group, versions]) =>
    versions.split(" ").map((version) => `${group}/${version}`),
  );
  return ["v1", ...grouped];
}

/** The Helm release whose behaviour charts get. Some charts search its printed form for "{v". */
class HelmVersion extends GoObject {
  readonly type = "version.BuildInfo";

  override fields(): ValueMap {
    return { Version: "v4.1.4", GitCommit: "", GitTreeState: "", GoVersion: "", KubeClientVersion: "v1.35" };
  }

  override json(): Value {
    const { Version, KubeClientVersion } = this.fields();
    return { version: Version, kube_client_version: KubeClientVersion };
  }
}
