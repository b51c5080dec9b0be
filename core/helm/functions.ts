/** Helm's dialect: Sprig, and the functions that Helm adds. */
import type { RenderContext } from "../format.ts";
import { type Environment, TemplateSet } from "../template/index.ts";
import { lookup, withIntegers } from "../template/lookup.ts";
import { SPRIG } from "../template/sprig/index.ts";
import { type FunctionTable, fn, Refusal } from "../template/value.ts";
import { ENCODING_FUNCTIONS } from "./encodings.ts";
import { valuesMethod } from "./scope.ts";
import { registerSecretData } from "./secrets.ts";

/** An empty set of templates that speaks Helm's dialect. */
export function helmTemplates(context: RenderContext, environment: Environment): TemplateSet {
  const functions = helmFunctions(context, environment, () => set);
  const set: TemplateSet = new TemplateSet({ functions, missingKey: "zero", mapMethod: valuesMethod });
  return set;
}

/** @param templates The set that `include` and `tpl` render in, which is made from this table. */
export function helmFunctions(
  context: RenderContext,
  environment: Environment,
  templates: () => TemplateSet,
): FunctionTable {
  return {
    ...SPRIG,
    ...ENCODING_FUNCTIONS,
    include: fn(["string", "any"], (name, data) => templates().render(name, data ?? undefined, environment)),
    tpl: fn(["string", "map"], (text, data) => withoutNoValue(templates().renderText(text, data, environment))),
    required: fn(["string", "any"], (message, value) => {
      if (value === null || value === "") throw new Refusal(message);
      return value;
    }),
    fail: fn(["string"], (message) => {
      throw new Refusal(message);
    }),
    lookup: fn(["string", "string", "string", "string"], (...id) => {
      const found = lookup(context.facts, ...id) ?? {};
      registerSecretData(found, context.secret);
      return withIntegers(found);
    }),
    // Helm too resolves nothing unless it is told to.
    getHostByName: fn(["string"], () => ""),
  };
}

/** Helm prints a missing value as nothing, by deleting Go's words for one from the output. */
export function withoutNoValue(text: string): string {
  return text.replaceAll("<no value>", "");
}
