/** The operator's settings for a Module: variables, secrets and the environment. */
import { InputError } from "../../errors.ts";
import type { Files } from "../../files.ts";
import type { ConfigEdit, Format, RenderContext, SettingsDocument } from "../../format.ts";
import { isSecretKey } from "../../helm/secrets.ts";
import { HIDDEN } from "../../redact/mask.ts";
import { decodeText } from "../../text.ts";
import { getKey, lineOf } from "../../yaml/index.ts";
import { readTexts, textOf } from "../documents.ts";
import { editApolloSettings, readApolloSettings, showApolloSettings } from "../settings.ts";
import { expandModule } from "./expand.ts";
import { choices } from "./node.ts";

const withoutPrefix = (key: string): string => key.replace(/^vars\./, "");

/** A Module does not mark its secret variables, so they are told by their names, as a chart's values are. */
export function isSecretVariable(address: string): boolean {
  return isSecretKey({}, address.split(".").slice(-1));
}

/** `KEY=VALUE` takes the keys that `config get` shows, and a variable's name without `vars.` before it. */
export function editSettings({ release, userdata }: RenderContext, edit: ConfigEdit): Files {
  const [vars, secrets] = [[...(edit.vars ?? [])], [...(edit.secrets ?? [])]];
  for (const { key, value } of edit.set ?? []) {
    const [, name, part] = /^secrets\.([^.]+)\.(.+)$/.exec(key) ?? [];
    if (name) secrets.push({ name, key: part, value });
    else
      vars.push({
        key: withoutPrefix(key),
        value: typeof value === "string" ? value : decodeText(value.bytes, value.path),
      });
  }
  const before = readApolloSettings(userdata).vars;
  const unset = edit.unset?.map((key) => (Object.hasOwn(before, key) ? `vars.${key}` : key));
  const edited = editApolloSettings(userdata, { ...edit, vars, secrets, unset });
  if (vars.length === 0) return edited;

  const { variables } = expandModule(release.files, readApolloSettings(edited).vars, () => {});
  const unknown = vars.filter(({ key }) => !variables.some(({ reachedBy }) => reachedBy.includes(key)));
  if (unknown.length === 0) return edited;
  const open = variables.map(({ address }) => address);
  throw new InputError(
    unknown.map(({ key }) => ({
      key,
      problem: `The Module has no variable "${key}" that is yours to set`,
      remedy: choices(key, open),
    })),
  );
}

export function variablesDocument(userdata: Files, release: Files): SettingsDocument {
  const before = readApolloSettings(userdata).vars;
  return {
    name: "vars",
    title: "Variables",
    description: `The Module's variables, as "NAME: VALUE" lines. One that is left out has its default.`,
    text: textOf(before),
    defaults: () => defaultVariables(release),
    isSecret: (path) => isSecretVariable(path.join(".")),
    write(context, file) {
      const given = readTexts(file, Infinity).map(({ path, value }) => ({ path, key: path.join("."), value }));
      const unset = Object.keys(before).filter((name) => !given.some(({ key }) => key === name));
      try {
        // One that a later release dropped may stay as it is.
        return editSettings(context, { unset, vars: given.filter(({ key, value }) => getKey(before, key) !== value) });
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        const text = decodeText(file.bytes, file.path);
        throw new InputError(
          error.problems.map((problem) => {
            const path = given.find(({ key }) => key === problem.key)?.path;
            return path ? { ...problem, file: file.path, line: lineOf(text, path) } : problem;
          }),
        );
      }
    },
  };
}

function defaultVariables(release: Files): string {
  const { variables } = expandModule(release, {}, () => {});
  return variables
    .map(({ address, description, value }) => {
      const notes = [
        ...(description?.trim().split(/\s*[\r\n]\s*/) ?? []),
        value === undefined ? "It has no default" : "",
      ];
      return [...notes.filter(Boolean).map((note) => `# ${note}\n`), textOf({ [address]: value ?? "" })].join("");
    })
    .join("\n");
}

export function showSettings(
  context: RenderContext,
  options: { showSecrets: boolean },
): ReturnType<Format["settings"]> {
  const given = readApolloSettings(context.userdata).vars;
  const show = (key: string, value: string): string => (options.showSecrets || !isSecretVariable(key) ? value : HIDDEN);
  const vars = Object.entries(given).map(([key, value]) => ({ key, value: show(key, value) }));
  const shown = showApolloSettings({ ...context, userdata: editApolloSettings(context.userdata, { vars }) }, options);
  const lookUp = (key: string): string | undefined => {
    const stored = shown.lookUp?.(key);
    if (stored !== undefined) return stored;
    const { variables } = expandModule(context.release.files, given, () => {});
    const value = variables.find(({ reachedBy }) => reachedBy.includes(withoutPrefix(key)))?.value;
    return value && show(key, value);
  };
  return { ...shown, lookUp };
}
