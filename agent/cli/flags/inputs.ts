import { resolve } from "node:path";
import type { ConfigEdit, GivenFile, HelmSetting, Registry, Site } from "../../../core/format.ts";
import { readGivenFile, readSecretFile } from "../../host/read.ts";
import { isName } from "../../store/store.ts";
import { type Flags, type FlagValues, UsageError } from "../command.ts";
import { APOLLO_FLAGS, apolloEditFrom } from "./apollo.ts";

/** What a release is rendered with. */
export const INPUT_FLAGS = {
  namespace: { short: "n", value: "NAME", help: "The app's Kubernetes namespace (default: default)" },
  "config-values": { value: "FILE", help: "A KOTS ConfigValues file" },
  "license-file": { value: "FILE", help: "A KOTS license" },
  registry: { value: "HOST[/NS]", help: "Your own registry; image names are rewritten to it" },
  "registry-username": { value: "NAME", help: "The login for --registry" },
  "registry-password": { value: "TEXT", help: "Its password; prefer the file or the environment variable" },
  "registry-password-file": { value: "FILE", help: "A file that holds its password" },
  "kube-version": { value: "VERSION", help: "The Kubernetes version to render for, in place of the cluster's" },
  "api-versions": { short: "a", value: "LIST", repeat: true, help: "Further API versions that templates should see" },
  "host-root": { value: "DIR", help: "A product's folder on the host (default: hosted/APP in the data folder)" },
  "swarm-settings": { value: "FILE", help: "A Swarm release's console, LDAP and address settings" },
  ...APOLLO_FLAGS,
} as const satisfies Flags;

/** Helm's flags for a chart's values, in the order in which Helm applies them wherever they stand. */
export const CHART_FLAGS = {
  values: { short: "f", value: "FILE", repeat: true, help: "A chart's values (- is stdin); later files win" },
  "set-json": { value: "KEY=JSON", repeat: true, help: "Set a chart's value from JSON" },
  set: { value: "KEY=VALUE", repeat: true, help: "Set a chart's values, as in a.b=1,c[0]=x" },
  "set-string": { value: "KEY=TEXT", repeat: true, help: "Like --set, but numbers and booleans stay text" },
  "set-file": { value: "KEY=FILE", repeat: true, help: "Set a chart's value to the text of a file" },
  "set-literal": { value: "KEY=TEXT", repeat: true, help: "Set one value to text, commas and backslashes included" },
} as const satisfies Flags;

type InputValues = FlagValues<typeof INPUT_FLAGS>;

export function editFrom(flags: InputValues & FlagValues<typeof CHART_FLAGS>): ConfigEdit {
  // An edit is applied again if another writer comes first, and stdin can be read only once.
  const files = new Map<string, Uint8Array>();
  const read = (path: string): Uint8Array => {
    const bytes = files.get(path) ?? readGivenFile(path).bytes;
    files.set(path, bytes);
    return bytes;
  };
  const setFlags = Object.keys(CHART_FLAGS).filter((flag) => flag !== "values") as HelmSetting["flag"][];
  return {
    configValues: optionalFile(flags["config-values"]),
    license: optionalFile(flags["license-file"]),
    values: flags.values?.flatMap((list) => list.split(",").filter(Boolean)).map(readGivenFile),
    helmSet: setFlags.flatMap((flag) => (flags[flag] ?? []).map((text) => ({ flag, text, read }))),
    swarmSettings: optionalFile(flags["swarm-settings"]),
    ...apolloEditFrom(flags),
  };
}

function optionalFile(path: string | undefined): GivenFile | undefined {
  return path === undefined ? undefined : readGivenFile(path);
}

/** The site of a new app. */
export function siteFrom(flags: InputValues): Omit<Site, "name"> {
  return { namespace: "default", ...siteChangesFrom(flags) };
}

/** Only the parts of the site that the flags name. */
export function siteChangesFrom(flags: InputValues): Partial<Site> {
  const { namespace } = flags;
  if (namespace !== undefined && !/^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/.test(namespace)) {
    throw new UsageError(`--namespace takes up to 63 lower-case letters, digits and hyphens, not "${namespace}"`);
  }
  const kubeVersion = flags["kube-version"];
  if (kubeVersion !== undefined && !/^v?\d+(\.\d+){0,2}([-+][\w.+-]*)?$/.test(kubeVersion)) {
    throw new UsageError(`--kube-version takes a version such as 1.33.0, not "${kubeVersion}"`);
  }
  const apiVersions = flags["api-versions"]?.flatMap((list) => list.split(",")).filter(Boolean);
  const hostRoot = flags["host-root"] ? resolve(flags["host-root"]) : undefined;
  if (hostRoot === "/") throw new UsageError("--host-root takes a folder for this app alone, not /");
  const site: Partial<Site> = { namespace, registry: registryFrom(flags), kubeVersion, apiVersions, hostRoot };
  return Object.fromEntries(Object.entries(site).filter(([, value]) => value !== undefined));
}

function registryFrom(flags: InputValues): Registry | undefined {
  if (flags.registry === undefined) return undefined;
  const match = /^((?:[\w.-]+|\[[\da-f:]+\])(?::\d+)?)(?:\/([a-z0-9._/-]*?))?\/*$/i.exec(flags.registry);
  if (!match?.[1]) throw new UsageError("--registry takes HOST[:PORT][/NAMESPACE], with no scheme or login");
  const file = flags["registry-password-file"];
  const password = file === undefined ? flags["registry-password"] : readSecretFile(file);
  return { host: match[1], namespace: match[2] ?? "", username: flags["registry-username"], password };
}

export function checkName(name: string | undefined, flag: string): string | undefined {
  if (name === undefined || isName(name)) return name;
  throw new UsageError(`${flag} takes up to 53 lower-case letters, digits, dots and hyphens, not "${name}"`);
}
