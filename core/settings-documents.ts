/** The operator's settings as YAML texts that an editor shows without their secrets and gives back whole. */
import { InputError, type Problem } from "./errors.ts";
import type { Files } from "./files.ts";
import type { ConfigEdit, Format, RenderContext, SettingsDocument } from "./format.ts";
import { parsePath } from "./helm/set.ts";
import { EditableYaml, maskDefaults } from "./redact/editable.ts";
import { siteSecrets } from "./redact/site.ts";
import { encodeText } from "./text.ts";
import { lineOf } from "./yaml/index.ts";

export interface ShownDocument extends Pick<SettingsDocument, "name" | "title" | "description"> {
  text: string;
  defaults?: string | undefined;
}

export interface PlacedProblem extends Problem {
  /** The edited document in which `line` and `column` count. */
  document?: string | undefined;
}

export function showDocuments(format: Format, context: RenderContext): ShownDocument[] {
  return open(format, context).map(({ document, yaml }) => {
    const { name, title, description } = document;
    return { name, title, description, text: yaml.masked, defaults: defaultsOf(document) };
  });
}

/** Masked by its own keys alone: masking the operator's secrets in a vendor's text would tell what they are. */
function defaultsOf({ name: file, defaults, isSecret }: SettingsDocument): string | undefined {
  try {
    const text = defaults?.();
    return text?.trim() ? maskDefaults(text, { file, isSecret }) : undefined;
  } catch (error) {
    // They are only an aid, and a render says what is wrong with the release.
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/**
 * Userdata with these documents replaced. A problem's `file` is the name of its document.
 * @throws {InputError}
 */
export function editDocuments(format: Format, context: RenderContext, texts: Record<string, string>): Files {
  const opened = open(format, context);
  let { userdata } = context;
  for (const [name, text] of Object.entries(texts)) {
    const found = opened.find(({ document }) => document.name === name);
    if (!found) {
      const names = opened.map(({ document }) => document.name).join(", ");
      const remedy = names ? `The documents are: ${names}` : 'Give its settings in "set"';
      throw new InputError({ problem: `This app has no document "${name}"`, remedy });
    }
    if (text === found.yaml.masked) continue;
    const bytes = encodeText(found.yaml.restore(text));
    userdata = found.document.write({ ...context, userdata }, { path: name, bytes });
  }
  return userdata;
}

/** Points each problem at the edited document, and the line of it, that it is about. */
export function placeProblems(problems: readonly Problem[], { documents = {} }: ConfigEdit): PlacedProblem[] {
  return problems.map((found) => {
    const { file = "", key, ...rest } = found;
    const name = file.replace(/^(?:upstream\/userdata\/)?(overrides|environment|discovered)\.yaml$/, "$1");
    if (Object.hasOwn(documents, name)) return { ...rest, document: name };
    if (key === undefined || documents.values === undefined) return found;
    return { ...rest, key, document: "values", line: lineOf(documents.values, parsePath(key)) };
  });
}

function open(format: Format, context: RenderContext): { document: SettingsDocument; yaml: EditableYaml }[] {
  const documents = format.documents?.(context) ?? [];
  if (documents.length === 0) return [];
  const secrets = [...siteSecrets(context.site)];
  const secret = (text: string): void => {
    secrets.push(text);
    context.secret(text);
  };
  format.settings({ ...context, secret }, { showSecrets: false });
  return documents.map((document) => {
    const { name: file, text, isSecret } = document;
    return { document, yaml: new EditableYaml(text, { file, secrets, isSecret }) };
  });
}
