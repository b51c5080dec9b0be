import { InputError, type Problem } from "../../errors.ts";
import type { Files } from "../../files.ts";
import { decodeText } from "../../text.ts";
import { getKey, isMap, lineOf, parseYaml, valueAt, type YamlMap, type YamlValue } from "../../yaml/index.ts";

export type Path = readonly (string | number)[];

/** One of a product's two YAML files, and the faults found in it so far. */
export class Source {
  readonly file: string;
  readonly text: string;
  readonly root: YamlMap;
  readonly problems: Problem[] = [];

  /** A file that is absent reads as empty. */
  constructor(files: Files, file: string) {
    this.file = file;
    this.text = decodeText(files.get(file) ?? new Uint8Array(), file);
    const root = parseKeepingKeys(this.text, file) ?? {};
    if (!isMap(root)) {
      throw new InputError({
        file,
        line: 1,
        problem: "The file is not a map",
        remedy: 'Write it as "key: value" lines',
      });
    }
    this.root = root;
  }

  at(path: Path, problem: string, remedy: string): Problem {
    return { file: this.file, line: lineOf(this.text, path), problem, remedy };
  }

  fault(path: Path, problem: string, remedy: string): void {
    this.problems.push(this.at(path, problem, remedy));
  }

  /** The map at a path; an empty one if there is nothing, or something else, which is a fault. */
  map(...path: string[]): YamlMap {
    const value = valueAt(this.root, ...path) ?? {};
    if (isMap(value)) return value;
    this.fault(path, `"${path.join(".")}" is not a map`, 'Write it as indented "key: value" lines, or as {}');
    return {};
  }
}

/**
 * Reads YAML with its keys as they are written. Kubernetes' rules would turn a setting named `y` or `on` into "true".
 * @throws {InputError}
 */
function parseKeepingKeys(text: string, file: string): YamlValue {
  const restore = (typed: YamlValue, written: YamlValue, path: Path): YamlValue => {
    if (Array.isArray(typed) && Array.isArray(written)) {
      return typed.map((item, index) => restore(item, written[index] ?? null, [...path, index]));
    }
    if (!isMap(typed) || !isMap(written)) return typed;
    const owners = new Map<string, string>();
    const entries = Object.entries(written).map(([key, item]): [string, YamlValue] => {
      const [read = key] = Object.hasOwn(typed, key) ? [key] : Object.keys(parseYaml(`${key}: 0`) ?? {});
      if (owners.has(read)) {
        const problem = `YAML reads the keys "${owners.get(read)}" and "${key}" as the same`;
        throw new InputError({ file, line: lineOf(text, [...path, key]), problem, remedy: "Put them in quotes" });
      }
      owners.set(read, key);
      return [key, restore(getKey(typed, read) ?? null, item, [...path, key])];
    });
    return Object.fromEntries(entries);
  };
  const options = { file, strict: true };
  return restore(parseYaml(text, options), parseYaml(text, { ...options, scalarsAsText: true }), []);
}
