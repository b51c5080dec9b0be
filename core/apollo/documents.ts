/** Apollo settings as documents for an editor. */
import { InputError, type Problem } from "../errors.ts";
import type { Files } from "../files.ts";
import type { ConfigEdit, GivenFile, SettingsDocument } from "../format.ts";
import { decodeText } from "../text.ts";
import { isMap, lineOf, parseYaml, stringifyYaml, type YamlMap } from "../yaml/index.ts";
import { editApolloSettings, readApolloSettings } from "./settings.ts";

const FILES = {
  overrides: {
    title: "Overrides",
    description: 'Settings by range of versions. Each block, such as "1.0.0: {overrides: {}}", starts at its version.',
  },
  environment: {
    title: "Environment",
    description: "The Environment Config: facts about this site, such as domainName.",
  },
  discovered: { title: "Discovered", description: "For each role, the list of URIs or objects that provide it." },
};

/** One of the files that are kept as written. Emptying it takes it away. */
export function fileDocument(userdata: Files, name: keyof typeof FILES): SettingsDocument {
  const stored = `${name}.yaml`;
  return {
    name,
    ...FILES[name],
    text: decodeText(userdata.get(stored) ?? new Uint8Array(), stored),
    write(context, file) {
      const isEmpty = decodeText(file.bytes, file.path).trim() === "";
      return editApolloSettings(context.userdata, isEmpty ? { unset: [name] } : { [name]: file });
    },
  };
}

export function secretsDocument(userdata: Files): SettingsDocument {
  const before = readApolloSettings(userdata).secrets;
  return {
    name: "secrets",
    title: "Secrets",
    description: 'The secrets that you supply: "NAME: VALUE", or a map of keys and values under NAME.',
    text: textOf(before),
    isSecret: () => true,
    write(context, file) {
      const secrets: ConfigEdit["secrets"] = readTexts(file, 2).map(({ path: [name = "", key], value }) => ({
        name,
        key,
        value,
      }));
      const unset = Object.keys(before).map((name) => `secrets.${name}`);
      return editApolloSettings(context.userdata, { unset, secrets });
    },
  };
}

/** Empty for an empty map, so that an editor starts blank. */
export function textOf(map: YamlMap): string {
  return Object.keys(map).length > 0 ? stringifyYaml(map, { portable: true }) : "";
}

/**
 * The texts in a file of maps that are at most `depth` deep.
 * @throws {InputError} At everything else.
 */
export function readTexts({ path: file, bytes }: GivenFile, depth: number): { path: string[]; value: string }[] {
  const text = decodeText(bytes, file);
  const root = parseYaml(text, { file, scalarsAsText: true, strict: true }) ?? {};
  if (!isMap(root))
    throw new InputError({ file, line: 1, problem: "The text is not a map", remedy: 'Write it as "key: value" lines' });
  const problems: Problem[] = [];
  const visit = (map: YamlMap, above: string[]): { path: string[]; value: string }[] =>
    Object.entries(map).flatMap(([key, value]) => {
      const path = [...above, key];
      if (typeof value === "string") return [{ path, value }];
      if (isMap(value) && path.length < depth) return visit(value, path);
      problems.push({
        file,
        line: lineOf(text, path),
        problem: `"${path.join(".")}" must be text`,
        remedy: "Put it in quotes",
      });
      return [];
    });
  const texts = visit(root, []);
  if (problems.length > 0) throw new InputError(problems);
  return texts;
}
