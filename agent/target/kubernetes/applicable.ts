import { findPodSpec } from "../../../core/images.ts";
import {
  cloneValue,
  isMap,
  listAt,
  mapAt,
  setKey,
  stringAt,
  type YamlMap,
  type YamlValue,
} from "../../../core/yaml/index.ts";

/** An object with the same meaning, in a form that server-side apply takes as client-side apply takes the original. */
export function applicable(object: YamlMap): YamlMap {
  return object.kind === "Secret" && object.apiVersion === "v1" ? withoutStringData(object) : withDistinctEnv(object);
}

/** The server moves `stringData` to `data`, where nobody manages it: a key that a later version drops would stay. */
export function withoutStringData(secret: YamlMap): YamlMap {
  const { stringData, ...rest } = secret;
  if (!isMap(stringData) || Object.values(stringData).some((text) => typeof (text ?? "") !== "string")) return secret;
  const data = { ...mapAt(rest, "data") };
  for (const [key, text] of Object.entries(stringData))
    setKey(data, key, Buffer.from(`${text ?? ""}`).toString("base64"));
  return { ...rest, data };
}

/** Server-side apply refuses a variable that is set twice, where a container would get the later value. */
function withDistinctEnv(object: YamlMap): YamlMap {
  const path = findPodSpec(object)?.path;
  if (!path) return object;
  const containersOf = (root: YamlMap): YamlMap[] =>
    ["initContainers", "containers"].flatMap((key) => listAt(root, ...path, key)).filter(isMap);
  const repeats = (container: YamlMap): boolean =>
    distinct(listAt(container, "env")).length < listAt(container, "env").length;
  if (!containersOf(object).some(repeats)) return object;
  const copy = cloneValue(object);
  for (const container of containersOf(copy).filter(repeats)) container.env = distinct(listAt(container, "env"));
  return copy;
}

/** A value that is read as `$(NAME)` before it is replaced stays, for the server to refuse: dropping it would change another. */
function distinct(env: readonly YamlValue[]): YamlValue[] {
  return env.filter((entry, index) => {
    const name = stringAt(entry, "name");
    const next = env.findIndex((other, at) => at > index && stringAt(other, "name") === name);
    return next < 0 || env.slice(index + 1, next + 1).some((other) => stringAt(other, "value")?.includes(`$(${name})`));
  });
}
