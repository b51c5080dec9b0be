import { InputError, type Problem } from "../../errors.ts";
import type { Files } from "../../files.ts";
import { decodeText } from "../../text.ts";
import { isMap, lineOf, parseYaml, valueAt, type YamlMap } from "../../yaml/index.ts";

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
    const root = parseYaml(this.text, { file }) ?? {};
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
