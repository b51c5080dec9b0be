import { realpathSync } from "node:fs";
import { isAbsolute, join, resolve } from "node:path";
import { clusterFiles } from "../../service/cluster-files.ts";
import { installedUser, systemdVersion } from "../../service/install-unit.ts";
import type { UnitPlan } from "../../service/unit.ts";
import type { Store } from "../../store/store.ts";
import { type Flags, type Invocation, UsageError } from "../command.ts";
import { AGENT_FLAGS, readNodeSpec } from "./agent.ts";
import { POLICY_FLAGS } from "./policy.ts";
import { checkAccess, SERVICE_FLAGS } from "./service.ts";

export const UNIT_FLAGS = {
  user: { value: "NAME", help: "Who the service runs as; created if absent (default: as before, else longshore)" },
  ...SERVICE_FLAGS,
  ...POLICY_FLAGS,
  ...AGENT_FLAGS,
} as const satisfies Flags;

/** The unit that the flags and the node's settings call for, but for its upstreams. Nothing is changed. */
export function planFrom(invocation: Invocation<typeof UNIT_FLAGS>): UnitPlan {
  const user = invocation.flags.user ?? installedUser() ?? "longshore";
  if (!/^[a-z_][\w.-]{0,30}$/i.test(user)) throw new UsageError(`--user takes a user's name, not "${user}"`);
  const { dataDir, settings } = readNodeSpec(invocation);
  checkAccess(invocation.flags, settings);
  const { encryptionKeyFile, reportTokenFile, apiTokenFile, tlsCertFile, tlsKeyFile } = settings;
  return {
    ...ownProgram(),
    dataDir,
    user,
    encryptionKeyFile,
    reportTokenFile,
    apiFiles: [apiTokenFile, tlsCertFile, tlsKeyFile].filter((path) => path !== undefined),
    clusterFiles: clusterFiles(settings),
    upstreams: [],
    systemdVersion: systemdVersion(),
  };
}

/** The upstreams that are files or folders on this host. A bundle is read once, and its stick may be gone. */
export async function localUpstreams(store: Store): Promise<string[]> {
  return (await store.apps())
    .filter((app) => app.settings.kind !== "bundle")
    .map((app) => app.settings.upstream)
    .filter(isAbsolute);
}

function ownProgram(): Pick<UnitPlan, "binary" | "sources"> {
  if (Bun.isStandaloneExecutable) return { binary: realpathSync(process.execPath) };
  const root = resolve(import.meta.dir, "../../..");
  // An installed package's libraries, and its Bun, may be anywhere under the outermost node_modules.
  return { binary: join(root, "bin/agent"), sources: /^.*?\/node_modules(?=\/)/.exec(root)?.[0] ?? root };
}
