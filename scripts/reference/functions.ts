/** The template function reference. Names and parameter types come from the tables that a render uses. */
import { Facts } from "../../core/facts.ts";
import type { RenderContext } from "../../core/format.ts";
import { GeneratedValues } from "../../core/generated.ts";
import { helmFunctions } from "../../core/helm/functions.ts";
import { kotsScope } from "../../core/kots/scope.ts";
import { swarmFunctions } from "../../core/swarm/functions.ts";
import { BUILTINS } from "../../core/template/builtins.ts";
import { TemplateSet } from "../../core/template/set.ts";
import { SPRIG } from "../../core/template/sprig/index.ts";
import type { FunctionTable, TemplateFunction } from "../../core/template/value.ts";
import { HELM_NOTES, KOTS_NOTES, type Notes, SWARM_NOTES } from "./function-notes.ts";
import { code, table } from "./markdown.ts";

export function functionsPage(): string[] {
  const { kots, helm, swarm } = dialects();
  const notInSwarm = Object.keys(kots).filter((name) => !(name in swarm));
  const swarmOwn = select(swarm, (name) => !(name in kots) || SWARM_NOTES.some(([names]) => names.includes(name)));
  return [
    "# Template functions",
    "[KOTS releases](kots.md), [Helm charts](helm.md) and [Swarm releases](swarm.md) have Go's template language, Sprig, and functions of their own. " +
      "Apollo products have [expressions](apollo-substitution.md) instead. The words after a name are its parameters' types, and `…` marks any number of further arguments.",
    ["```sh", `echo '{{repl Add 40 2}} repl{{ "shop" | upper }}' | agent template   # prints 42 SHOP`, "```"].join(
      "\n",
    ),
    "## KOTS",
    "These work in any file and in config items. Without a cluster or a license, those that read one give an empty value. " +
      "Random values and certificates are [remembered](config.md#generated-values). See also the [differences from KOTS](from-kots.md#in-template-functions).",
    described(select(kots, isNotSprig), KOTS_NOTES),
    "## Helm",
    "These exist only in charts.",
    described(select(helm, isNotSprig), HELM_NOTES),
    "## Swarm",
    "These are added to KOTS's functions, or differ from them.",
    described(swarmOwn, SWARM_NOTES),
    `Swarm releases lack ${notInSwarm.sort().map(code).join(", ")}.`,
    "## Go",
    "As in [text/template](https://pkg.go.dev/text/template#hdr-Functions).",
    listed(BUILTINS),
    "## Sprig",
    "As in [Sprig](https://masterminds.github.io/sprig/) 3.3, but without `env`, `expandenv` and `getHostByName`, since a release may not read the host.",
    listed(SPRIG),
  ];
}

export function dialects(): Record<"kots" | "helm" | "swarm", FunctionTable> {
  const now = (): Date => new Date(0);
  const context: RenderContext = {
    release: { version: "", files: new Map() },
    userdata: new Map(),
    site: { name: "app", namespace: "default" },
    sequence: 0,
    generated: new GeneratedValues([], now()),
    facts: new Facts(),
    now,
    warn: () => {},
    secret: () => {},
  };
  return {
    kots: kotsScope(context, {}).functions,
    helm: helmFunctions(context, context, () => new TemplateSet({ functions: {} })),
    swarm: kotsScope(context, { dialect: (_, license) => swarmFunctions(context, license, "") }).functions,
  };
}

function isNotSprig(name: string, definition: TemplateFunction): boolean {
  return SPRIG[name] !== definition;
}

function select(
  functions: FunctionTable,
  keep: (name: string, definition: TemplateFunction) => boolean,
): FunctionTable {
  return Object.fromEntries(Object.entries(functions).filter(([name, definition]) => keep(name, definition)));
}

function signature(name: string, { parameters, rest }: TemplateFunction): string {
  return code([name, ...parameters, ...(rest ? [`${rest}…`] : [])].join(" "));
}

function listed(functions: FunctionTable): string {
  const sorted = Object.entries(functions).sort(([a], [b]) => a.localeCompare(b, "en"));
  const byInitial = Map.groupBy(sorted, ([name]) => name.charAt(0));
  const lines = [...byInitial.values()].map((entries) => entries.map((entry) => signature(...entry)).join(", "));
  return functions === SPRIG ? lines.map((line) => `- ${line}`).join("\n") : `${lines.join(", ")}.`;
}

/** @throws {Error} Unless the notes cover exactly these functions. */
function described(functions: FunctionTable, notes: Notes): string {
  const unmatched = new Set(Object.keys(functions)).symmetricDifference(new Set(notes.flatMap(([names]) => names)));
  if (unmatched.size > 0) {
    throw new Error(`Add or remove in scripts/reference/function-notes.ts: ${[...unmatched].join(", ")}`);
  }
  const rows = notes.map(([names, note]) => [
    names.map((name) => signature(name, functions[name] as TemplateFunction)).join(", "),
    note,
  ]);
  return table(["Function", "Gives"], rows);
}
