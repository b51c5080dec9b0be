import { InputError } from "../../../core/errors.ts";
import { idOf } from "../../../core/manifest.ts";
import { getKey, mapAt, type YamlMap } from "../../../core/yaml/index.ts";
import type { KubeObject } from "../../kubernetes/cluster.ts";
import type { Collector } from "./collector.ts";
import { flag, text, texts } from "./fields.ts";
import { jsonFile } from "./json-file.ts";

type Kind = "Secret" | "ConfigMap";

/** Says whether an object and a key of it exist. Values are given only on request. */
export function keyedObject(kind: Kind): Collector {
  return async (fields, { cluster, namespace, signal, emit, has }) => {
    const [name, key, labelSelector] = [text(fields, "name"), text(fields, "key"), texts(fields, "selector").join(",")];
    if (!name && !labelSelector) throw new InputError({ problem: 'It needs a "name" or a "selector"' });
    const objects = name
      ? [await cluster.get({ apiVersion: "v1", kind, namespace, name }, { signal })]
      : await cluster.list("v1", kind, { namespace, labelSelector, signal });
    for (const object of objects) {
      const found = object ? idOf(object).name : name;
      const path = `${kind.toLowerCase()}s/${namespace}/${found}${key && `/${key}`}.json`;
      if (!has(path)) await emit(path, jsonFile({ namespace, name: found, key, ...describe(kind, object, fields) }));
    }
  };
}

function describe(kind: Kind, object: KubeObject | undefined, fields: YamlMap): YamlMap {
  const stored = mapAt(object, "data");
  const encoding = kind === "Secret" ? "base64" : "utf8";
  const data = Object.fromEntries(
    Object.keys(stored).map((key) => [key, Buffer.from(text(stored, key), encoding).toString()]),
  );
  const value = getKey(data, text(fields, "key"));
  return {
    [kind === "Secret" ? "secretExists" : "configMapExists"]: object !== undefined,
    keyExists: value !== undefined,
    ...(value !== undefined && flag(fields, "includeValue") && { value }),
    ...(object && flag(fields, "includeAllData") && { data }),
  };
}
