/** Where objects and Troubleshoot specs name images. Finding and rewriting share it, so that they cannot disagree. */
import { findNestedImages, parseImage } from "./images.ts";
import { groupOf, idOf } from "./manifest.ts";
import { isMap, setKey, stringAt, valueAt, type YamlMap, type YamlValue } from "./yaml/index.ts";

export interface Field {
  /** The whole string, or what follows `--flag=`. */
  text: string;
  /** Its key, flag or environment variable. */
  label: string;
  /** The keys that lead to it, without list positions. */
  keys: readonly string[];
  /** Whether its place and shape say that it is an image. */
  isImage: boolean;
}

const IMAGE_LABEL = /image(?:[-_]?(?:name|ref|reference))?$|^RELATED_IMAGE_/i;
const CONTAINER_LISTS = new Set(["containers", "initContainers"]);

/** A copy of an object or spec with each string edited. Parts in which nothing changes are shared, not copied. */
export function editFields(document: YamlMap, edit: (field: Field) => string): YamlMap {
  if (document.kind === "CustomResourceDefinition") return document;
  const group = groupOf(idOf(document).apiVersion);
  const isCustom = group.includes(".") && !group.endsWith(".k8s.io");
  const visit = (value: YamlValue, keys: readonly string[], label: string): YamlValue => {
    if (typeof value === "string") {
      const flag = /^--?([\w.-]+)=/.exec(value);
      const [text, name] = flag ? [value.slice(flag[0].length), flag[1] ?? ""] : [value, label];
      const edited = edit({ text, label: name, keys, isImage: namesImage(text, name, keys, isCustom) });
      return (flag?.[0] ?? "") + edited;
    }
    if (Array.isArray(value)) {
      // In `--image NAME`, the item before gives the label.
      const flagBefore = (index: number): string | undefined =>
        stringAt(value[index - 1])?.match(/^--?([\w.-]+)$/)?.[1];
      const items = value.map((item, index) => visit(item, keys, flagBefore(index) ?? label));
      return items.every((item, index) => Object.is(item, value[index])) ? value : items;
    }
    if (!isMap(value)) return value;
    let copy = value;
    for (const [key, child] of Object.entries(value)) {
      const edited = visit(child, [...keys, key], (key === "value" && stringAt(value, "name")) || key);
      if (Object.is(edited, child)) continue;
      if (copy === value) copy = { ...value };
      setKey(copy, key, edited);
    }
    return copy;
  };
  return visit(document, [], "") as YamlMap;
}

/** The images that an object or spec names. A container's is listed even if it is malformed. */
export function imagesIn(document: YamlMap): string[] {
  const found = findNestedImages(document);
  editFields(document, ({ text, isImage }) => {
    if (isImage) found.push(text);
    return text;
  });
  return [...new Set(found)];
}

export function isContainerImage({ keys }: Pick<Field, "keys">): boolean {
  return keys.at(-1) === "image" && CONTAINER_LISTS.has(keys.at(-2) ?? "");
}

export function hasImageLabel({ label }: Pick<Field, "label">): boolean {
  return IMAGE_LABEL.test(label);
}

function namesImage(text: string, label: string, keys: readonly string[], isCustom: boolean): boolean {
  const image = keys[0] !== "metadata" && keys[0] !== "status" && text.length < 512 && parseImage(text);
  if (!image) return false;
  if (isContainerImage({ keys }) || keys.slice(-3).join() === "volumes,image,reference") return true;
  if (keys[1] === "collectors" && keys.at(-1) === "image") return true;
  if (/[A-Z]/.test(image.path)) return false;
  const isArgument = ["args", "command"].includes(keys.at(-1) ?? "") || keys.slice(-2).join() === "env,value";
  const hasHost = image.name.startsWith(`${image.host}/`);
  if (hasImageLabel({ label })) return (isArgument || isCustom) && Boolean(hasHost || image.tag || image.digest);
  // With no label to go by, it must not be taken for a taint, such as `example.com/role:NoSchedule`.
  return isArgument && hasHost && (image.digest !== undefined || /^v?\d+\.\d/.test(image.tag ?? ""));
}

/** Kinds whose operator makes pods, and gives them the resource's `spec.imagePullSecrets`. */
const TAKE_PULL_SECRETS = new Set([
  ...["Prometheus", "PrometheusAgent", "Alertmanager", "ThanosRuler"].map((kind) => `monitoring.coreos.com/${kind}`),
  "postgresql.cnpg.io/Cluster",
  "rabbitmq.com/RabbitmqCluster",
]);

/** Whether a custom resource is known to have `spec.imagePullSecrets`, or shows that it has. */
export function takesPullSecrets(object: YamlMap): boolean {
  const { apiVersion, kind } = idOf(object);
  const present = valueAt(object, "spec", "imagePullSecrets");
  return (
    TAKE_PULL_SECRETS.has(`${groupOf(apiVersion)}/${kind}`) ||
    (Array.isArray(present) && present.length > 0 && present.every((entry) => stringAt(entry, "name")))
  );
}
