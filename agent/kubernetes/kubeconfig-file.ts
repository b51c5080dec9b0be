import { delimiter, dirname, resolve } from "node:path";
import { InputError } from "../../core/errors.ts";
import { decodeText } from "../../core/text.ts";
import { isMap, lineOf, listAt, mapAt, parseYaml, stringAt, type YamlMap } from "../../core/yaml/index.ts";
import { readGivenFile } from "../host/read.ts";

type Section = "context" | "cluster" | "user";

export interface ConfigFile {
  path: string;
  text: string;
  config: YamlMap;
}

export function readText(path: string): string {
  return decodeText(readGivenFile(path).bytes, path);
}

export function readConfig(path: string): ConfigFile {
  const text = readText(path);
  try {
    const config = parseYaml(text, { file: path, scalarsAsText: true }) ?? {};
    if (isMap(config) && (config.kind ?? "Config") === "Config") return { path, text, config };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // The parser's own words may quote a line, which here may be a key.
    throw new InputError({ file: path, line: error.problems[0]?.line, problem: "The kubeconfig is not valid YAML" });
  }
  throw new InputError({ file: path, problem: "The file is not a kubeconfig" });
}

export function choices(files: readonly ConfigFile[], section: Section): string {
  const names = files.flatMap(({ config }) => listAt(config, `${section}s`).map((item) => stringAt(item, "name")));
  return names.length > 0 ? `Its ${section}s are: ${[...new Set(names)].join(", ")}` : `It has no ${section}s`;
}

/** A named context, cluster or user. The first file to define a name gives all of it. */
export class Entry {
  readonly fields: YamlMap;
  readonly file: ConfigFile;
  readonly label: string;
  readonly #path: (string | number)[];

  constructor(files: readonly ConfigFile[], section: Section, name: string) {
    const indexIn = ({ config }: ConfigFile): number =>
      listAt(config, `${section}s`).findIndex((item) => stringAt(item, "name") === name);
    const file = files.find((candidate) => indexIn(candidate) >= 0);
    if (!file) {
      const paths = files.map(({ path }) => path).join(delimiter);
      const problem = `The kubeconfig has no ${section} "${name}"`;
      throw new InputError({ file: paths, problem, remedy: choices(files, section) });
    }
    this.file = file;
    this.label = `${section} "${name}"`;
    this.#path = [`${section}s`, indexIn(file), section];
    this.fields = mapAt(file.config, ...this.#path);
  }

  text(...field: string[]): string | undefined {
    return stringAt(this.fields, ...field) || undefined;
  }

  flag(...field: string[]): boolean {
    return /^(true|yes|on|y)$/i.test(this.text(...field) ?? "");
  }

  /** Relative to the file that holds it. */
  path(...field: string[]): string | undefined {
    const path = this.text(...field);
    return path && resolve(dirname(this.file.path), path);
  }

  /** From `FIELD-data`, or else the file that `FIELD` names. */
  pem(field: string): string | undefined {
    const data = this.text(`${field}-data`);
    const path = this.path(field);
    const pem = data ? Buffer.from(data, "base64").toString() : path && readText(path);
    if (pem === undefined || pem.includes("-----BEGIN ")) return pem;
    throw data ? this.fault(`${field}-data`, "is not PEM in base64") : this.fault(field, "is not a PEM file");
  }

  fault(field: string, complaint: string, remedy?: string): InputError {
    const { path, text } = this.file;
    const line = lineOf(text, [...this.#path, field]) ?? lineOf(text, this.#path);
    return new InputError({ file: path, line, problem: `The ${field} of ${this.label} ${complaint}`, remedy });
  }
}
