import { Manifest } from "../manifest.ts";
import { parseEntries, stringifyYaml, type YamlMap } from "../yaml/index.ts";
import { withTidyAnnotations } from "./dialect.ts";
import { editField, type FieldEdit, type FieldSpec, matchesKind } from "./field-spec.ts";
import type { Resource } from "./resources.ts";

/** The top-level `metadata` entry, up to the next unindented key. */
const METADATA = /(?<=^|\n)metadata:[^\n]*\n(?:(?:[ \t#\r][^\n]*)?\n)*/;

/**
 * Edits a CRD's labels or annotations in its text, which spares reading and writing its schema.
 * False, with nothing changed, if the edit or the text does not allow that.
 */
export function spliceMetadata(resource: Resource, specs: readonly FieldSpec[], edit: FieldEdit): boolean {
  if (resource.id.kind !== "CustomResourceDefinition" || !resource.keepsText) return false;
  const applying = specs.filter((spec) => matchesKind(spec, resource.id));
  if (!applying.every(({ path }) => path === "metadata/labels" || path === "metadata/annotations")) return false;
  const { text, origin } = resource.manifest;
  const found = METADATA.exec(text);
  // The rest may refer to an anchor in the metadata.
  const header = found && !/[\s[{,]&/.test(found[0]) && parseEntries(text, ["metadata"]);
  if (!header) return false;
  const edited = applying.reduce<YamlMap>((object, spec) => editField(resource, object, spec, edit), header);
  if (edited === header) return true;
  const written = stringifyYaml(withTidyAnnotations(edited), { portable: true });
  resource.manifest = new Manifest(
    text.slice(0, found.index) + written + text.slice(found.index + found[0].length),
    origin,
  );
  return true;
}
