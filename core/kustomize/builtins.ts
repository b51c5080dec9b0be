import { getKey } from "../yaml/index.ts";
import { type FieldSpec, readFieldSpecs, readKindFilter } from "./field-spec.ts";
import { DEFAULT_TABLES, type FieldTables, TABLE_NAMES } from "./field-tables.ts";
import { addAffix, addPairs, SUBJECT_MODES, setNamespace, setReplicas } from "./fields.ts";
import { addHashSuffixes, generate } from "./generators.ts";
import { setImages } from "./images.ts";
import { type Layer, readSettings } from "./layer.ts";
import { applyJson6902, applyPatch, applyStrategicMerge } from "./patches.ts";
import { applyReplacements } from "./replacements.ts";
import type { Setting } from "./setting.ts";
import { addValue } from "./value-add.ts";

type Builtin = (layer: Layer, config: Setting) => void;

function transformer(fields: string[], run: (layer: Layer, config: Setting, specs: FieldSpec[]) => void): Builtin {
  return (layer, config) => {
    layer.build.warnings.push(...config.unknownFields("apiVersion", "kind", "metadata", ...fields));
    run(layer, config, readFieldSpecs(config.get("fieldSpecs")));
  };
}

function addAffixes(layer: Layer, config: Setting, specs: FieldSpec[]): void {
  if (specs.length === 0)
    config.fail("The transformer names no fields", 'Add "fieldSpecs" with the path metadata/name');
  addAffix(layer, "prefixes", config.get("prefix").text(), specs);
  addAffix(layer, "suffixes", config.get("suffix").text(), specs);
}

const BUILTINS: Record<string, Builtin> = {
  ConfigMapGenerator: (layer, config) => generate(layer, "ConfigMap", config),
  SecretGenerator: (layer, config) => generate(layer, "Secret", config),
  AnnotationsTransformer: transformer(["annotations", "fieldSpecs"], (layer, config, specs) =>
    addPairs(layer, config.get("annotations"), specs),
  ),
  HashTransformer: transformer([], addHashSuffixes),
  LabelTransformer: transformer(["labels", "fieldSpecs"], (layer, config, specs) =>
    addPairs(layer, config.get("labels"), specs),
  ),
  ImageTagTransformer: transformer(["imageTag", "fieldSpecs"], (layer, config, specs) =>
    setImages(layer, [config.get("imageTag")], specs),
  ),
  NamespaceTransformer: transformer(["unsetOnly", "setRoleBindingSubjects", "fieldSpecs"], (layer, config, specs) =>
    setNamespace(layer, config.get("metadata").get("namespace").text(), specs, {
      unsetOnly: config.get("unsetOnly").flag(),
      subjects: config.get("setRoleBindingSubjects").oneOf(SUBJECT_MODES, "defaultOnly"),
    }),
  ),
  PatchTransformer: transformer(["path", "patch", "target", "options"], applyPatch),
  PatchJson6902Transformer: transformer(["path", "jsonOp", "target"], (layer, config) =>
    applyJson6902(layer, config, config.get("jsonOp")),
  ),
  PatchStrategicMergeTransformer: transformer(["paths", "patches"], (layer, config) => {
    for (const entry of [...config.get("paths").items(), config.get("patches")])
      if (entry.isSet) applyStrategicMerge(layer, entry);
  }),
  PrefixTransformer: transformer(["prefix", "fieldSpecs"], addAffixes),
  SuffixTransformer: transformer(["suffix", "fieldSpecs"], addAffixes),
  PrefixSuffixTransformer: transformer(["prefix", "suffix", "fieldSpecs"], addAffixes),
  ReplacementTransformer: transformer(["replacements"], (layer, config) =>
    applyReplacements(layer, config.get("replacements")),
  ),
  ReplicaCountTransformer: transformer(["replica", "fieldSpecs"], (layer, config, specs) =>
    setReplicas(layer, config.get("replica"), specs),
  ),
  ValueAddTransformer: transformer(["value", "targets"], addValue),
};

/** Runs a config from `generators` or `transformers`. Plugins are refused: they would run other programs. */
export function runBuiltin(layer: Layer, config: Setting, role: "Generator" | "Transformer"): void {
  const kind = config.get("kind").requiredText();
  const isBuiltin = config.get("apiVersion").text() === "builtin";
  const run = isBuiltin && kind.endsWith(role) ? getKey(BUILTINS, kind) : undefined;
  if (run) run(layer, config);
  else {
    config.fail(
      isBuiltin
        ? `"${kind}" is not a supported ${role.toLowerCase()}`
        : `"${kind}" is a plugin, and plugins are not supported`,
      `Use "apiVersion: builtin" with one of: ${Object.keys(BUILTINS)
        .filter((name) => name.endsWith(role))
        .join(", ")}`,
    );
  }
}

/** Reads a file listed under `configurations`: more fields for the transformers to write. */
export function readConfigurations(layer: Layer, entry: Setting): FieldTables {
  const [file] = readSettings(layer, entry);
  if (!file) return DEFAULT_TABLES;
  file.allow(...TABLE_NAMES, "nameReference");
  const nameReference = file
    .get("nameReference")
    .items()
    .map((reference) => ({
      ...readKindFilter(reference.allow("group", "version", "kind", "fieldSpecs")),
      fieldSpecs: readFieldSpecs(reference.get("fieldSpecs")),
    }));
  const tables = { ...DEFAULT_TABLES, nameReference };
  for (const name of TABLE_NAMES) tables[name] = readFieldSpecs(file.get(name));
  return tables;
}
