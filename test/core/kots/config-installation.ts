import { InputError } from "../../../core/errors.ts";
import { freshInputs, withContext } from "../../../core/inputs.ts";
import { editConfig } from "../../../core/kots/config/edit.ts";
import { configForm } from "../../../core/kots/config/form.ts";
import { forgetGenerated } from "../../../core/kots/config/regenerate.ts";
import { configSettings } from "../../../core/kots/config/settings.ts";
import { kotsScope } from "../../../core/kots/scope.ts";
import { stringifyYaml } from "../../../core/yaml/index.ts";

export const RANDOM = "repl{{ RandomString 20 }}";
export const ref = (name: string) => `repl{{ ConfigOption "${name}" }}`;
export const given = (text: string | Uint8Array, path = "values.yaml") => ({ path, bytes: Buffer.from(text as any) });
export const valuesFile = (values: string) => given(`kind: ConfigValues\nspec:\n  values: ${values}\n`);

/** One installation, which carries userdata and generated values from each step to the next. */
export class Installation {
  inputs = freshInputs({ version: "1", files: new Map() }, { name: "app", namespace: "shop" });
  sources: any;
  now = new Date(0);
  warnings: string[] = [];
  secrets: string[] = [];

  /** The items of one group, as objects or as a YAML flow list. */
  constructor(items: object[] | string, group = "") {
    this.release(items, group);
  }

  release(items: object[] | string, group = "") {
    const list = typeof items === "string" ? items : JSON.stringify(items);
    const text = `kind: Config\nspec:\n  groups:\n  - name: main\n    ${group}\n    items: ${list}\n`;
    this.sources = { config: { file: "kots-config.yaml", line: 1, text } };
    return this;
  }

  #run<T>(action: (context: any) => T): T {
    const { result, context, warnings, secrets } = withContext(this.inputs, this.now, action);
    this.inputs.generated = context.generated.entries();
    this.warnings = warnings.map(({ problem, remedy }) => `${problem} | ${remedy}`);
    this.secrets = secrets();
    return result;
  }

  render() {
    const scope = this.#run((context) => kotsScope(context, this.sources));
    this.inputs.userdata = scope.config.userdata;
    return scope;
  }

  text(template: string) {
    return this.render().render(template, { file: "t.yaml" });
  }

  value(name: string) {
    return this.text(ref(name));
  }

  edit(edit: object) {
    this.inputs.userdata = this.#run((context) => editConfig(context, this.sources, edit));
    return this;
  }

  set(values: Record<string, unknown>) {
    return this.edit({ set: Object.entries(values).map(([key, value]) => ({ key, value })) });
  }

  get(showSecrets = true) {
    return this.#run((context) => configSettings(context, this.sources, { showSecrets }));
  }

  /** The form's items by name. */
  form(): any {
    const groups = this.#run((context) => configForm(context, this.sources));
    return Object.fromEntries(groups.flatMap(({ items }) => items.map((item) => [item.name, item])));
  }

  exported(showSecrets: boolean) {
    return given(stringifyYaml(this.get(showSecrets).document));
  }

  forget(...keys: string[]) {
    return this.#run((context) => forgetGenerated(context, this.sources, keys)).forgotten;
  }

  get stored() {
    return Buffer.from(this.inputs.userdata.get("config.yaml") ?? []).toString();
  }
}

export function refusal(action: () => unknown): string {
  try {
    action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return error.problems
      .map(({ file, line, problem, remedy }) => `${file}:${line}: ${problem} | ${remedy}`)
      .join("\n");
  }
  return "accepted";
}
