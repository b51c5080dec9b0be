import { existsSync, readFileSync } from "node:fs";
import { delimiter, dirname, resolve } from "node:path";
import { peekText } from "../../core/text.ts";
import { listAt, mapAt, parseYaml, stringAt, type YamlValue } from "../../core/yaml/index.ts";
import type { NodeTargets, TargetSettings } from "../settings/target.ts";

const FILE_FIELDS = {
  cluster: ["certificate-authority"],
  user: ["client-certificate", "client-key", "tokenFile"],
} as const;

/** The remembered kubeconfigs, and the files that their chosen contexts name. Those of other contexts stay private. */
export function clusterFiles({ appTargets = {}, ...node }: NodeTargets): string[] {
  return [...new Set([node, ...Object.values(appTargets)].flatMap(filesOf))].filter(existsSync);
}

function filesOf({ kubeconfig = "", context }: TargetSettings): string[] {
  const paths = kubeconfig.split(delimiter).filter(Boolean);
  const configs = paths.map((path) => ({ folder: dirname(path), config: readQuietly(path) }));
  const find = (section: string, name: string | undefined): { folder: string; fields: YamlValue } | undefined =>
    configs.flatMap(({ folder, config }) =>
      listAt(config, `${section}s`)
        .filter((entry) => stringAt(entry, "name") === name)
        .map((entry) => ({ folder, fields: mapAt(entry, section) })),
    )[0];
  const current = configs.map(({ config }) => stringAt(config, "current-context")).find(Boolean);
  const chosen = find("context", context ?? current)?.fields ?? {};
  const named = Object.entries(FILE_FIELDS).flatMap(([section, names]) => {
    const { folder = "", fields = {} } = find(section, stringAt(chosen, section)) ?? {};
    return names.flatMap((name) => stringAt(fields, name) || []).map((path) => resolve(folder, path));
  });
  return [...paths, ...named];
}

/** Whatever is wrong with the file is said when the service comes to use it. */
function readQuietly(path: string): YamlValue {
  try {
    return parseYaml(peekText(readFileSync(path)), { file: path, scalarsAsText: true });
  } catch {
    return {};
  }
}
