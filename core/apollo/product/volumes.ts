import { isMap, scalarText, valueAt } from "../../yaml/index.ts";
import type { HostPlan } from "./plan.ts";
import type { Source } from "./source.ts";

const STORAGE = "durable-storage-configuration";
const NAME = /^[A-Za-z0-9][A-Za-z0-9-]*$/;

/** The volumes that the configuration asks for. The manifest need not repeat them, but each that it names must be there. */
export function readVolumes(configuration: Source, manifest: Source): HostPlan["volumes"] {
  const requested = configuration.map("volumes");
  for (const [name, entry] of Object.entries(manifest.map("extensions", "volumes-v2"))) {
    const path = ["extensions", "volumes-v2", name];
    if (valueAt(entry, "volume-type", "durable-volume") === undefined) {
      manifest.fault(path, `Volume "${name}" is not durable, the only type`, 'Set "volume-type: {durable-volume: {}}"');
    }
    if (!Object.hasOwn(requested, name)) {
      manifest.fault(
        path,
        `Volume "${name}" has no configuration`,
        `Add volumes.${name}.${STORAGE} to ${configuration.file}`,
      );
    }
  }
  return Object.entries(requested).map(([name, entry]) => {
    const path = ["volumes", name];
    if (!NAME.test(name))
      configuration.fault(path, `"${name}" cannot name a volume`, "Use letters, digits and hyphens");
    const storage = valueAt(entry, STORAGE);
    if (storage !== null && !isMap(storage)) {
      configuration.fault(path, `Volume "${name}" has no ${STORAGE}`, `Add "${STORAGE}: {desired-size: 10G}"`);
    }
    const size = valueAt(storage, "desired-size");
    if (size == null) return { name };
    if (typeof size === "object" || !/^\d+(\.\d+)? ?([KMGTPE]i?)?B?$/i.test(`${size}`)) {
      configuration.fault(
        [...path, STORAGE, "desired-size"],
        `The desired-size of volume "${name}" is not a size`,
        "Write it like 500M or 10G",
      );
    }
    return { name, desiredSize: scalarText(size) };
  });
}
