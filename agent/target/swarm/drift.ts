import { listAt, mapAt, stringAt, valueAt, type YamlMap, type YamlValue } from "../../../core/yaml/index.ts";
import type { Drift, TargetVersion } from "../target.ts";
import type { Docker } from "./docker.ts";
import { liveServices } from "./live.ts";
import { MOUNTED_KINDS, type Stack, stackOf, swarmNameOf } from "./stack.ts";

export async function drift(docker: Docker, version: TargetVersion): Promise<Drift[]> {
  const stack = stackOf(version);
  const live = await liveServices(docker, stack.name);
  return Object.entries(mapAt(stack.compose, "services")).flatMap(([name, wanted]): Drift[] => {
    const subject = { kind: "service", name, namespace: stack.name };
    const service = live.get(name);
    if (!service) return [{ ...subject, change: "missing", fields: [] }];
    const fields = changedFields(stack, mapAt(wanted), mapAt(service.inspected, "Spec"));
    return fields.length > 0 ? [{ ...subject, change: "changed", fields }] : [];
  });
}

/** The Compose fields that a service's spec no longer matches. Additions are not drift. */
export function changedFields(stack: Stack, wanted: YamlMap, spec: YamlMap): string[] {
  const container = mapAt(spec, "TaskTemplate", "ContainerSpec");
  const fields: string[] = [];
  const compare = (field: string, written: YamlValue | undefined, actual: YamlValue | undefined): void => {
    // What Docker filled in from its environment is not known here.
    if (written === undefined || written === null || `${written}`.replaceAll("$$", "").includes("$")) return;
    if (`${written}`.replaceAll("$$", () => "$") !== `${actual}`) fields.push(field);
  };
  const compareEach = (field: string, written: YamlValue | undefined, actual: YamlValue | undefined): void => {
    const present = pairsOf(actual);
    for (const [key, value] of pairsOf(written)) compare(`${field}.${key}`, value, present.get(key));
  };
  const image = stringAt(wanted, "image");
  if (image) compare("image", plainImage(image, image), plainImage(stringAt(container, "Image") ?? "", image));
  if ((stringAt(wanted, "deploy", "mode") ?? "replicated") === "replicated") {
    // Without a count, a deploy keeps the one that the operator scaled to.
    compare("deploy.replicas", valueAt(wanted, "deploy", "replicas"), valueAt(spec, "Mode", "Replicated", "Replicas"));
  }
  compareEach("environment", wanted.environment, container.Env);
  compareEach("labels", wanted.labels, container.Labels);
  compareEach("deploy.labels", valueAt(wanted, "deploy", "labels"), spec.Labels);
  for (const kind of MOUNTED_KINDS) {
    const title = kind === "config" ? "Config" : "Secret";
    const mounted = listAt(container, `${title}s`).map((entry) => stringAt(entry, `${title}Name`));
    for (const entry of listAt(wanted, `${kind}s`)) {
      const key = stringAt(entry, "source") ?? `${entry}`;
      if (!mounted.includes(swarmNameOf(stack, kind, key))) fields.push(`${kind}s.${key}`);
    }
  }
  return fields;
}

/** Docker pins a tag to a digest, adds `latest`, and drops the name of its own registry. */
function plainImage(image: string, written: string): string {
  if (written.includes("@")) return image.replace(/^[^$]*@/, "");
  return image.replace(/@.*/, "").replace(/^((index\.)?docker\.io\/)?(library\/)?|:latest$/g, "");
}

/** From a map, or a list of `KEY=VALUE`. */
function pairsOf(value: YamlValue | undefined): Map<string, YamlValue> {
  if (!Array.isArray(value)) return new Map(Object.entries(mapAt(value)));
  return new Map(
    value.map((pair): [string, YamlValue] => {
      const [key = "", ...rest] = `${pair}`.split("=");
      return [key, rest.length > 0 ? rest.join("=") : null];
    }),
  );
}
