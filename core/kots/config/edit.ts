import { InputError, type Problem } from "../../errors.ts";
import type { Files } from "../../files.ts";
import type { ConfigEdit, GivenFile, RenderContext } from "../../format.ts";
import { HIDDEN } from "../../redact/mask.ts";
import { didYouMean } from "../../suggest.ts";
import { parseBool } from "../../template/strconv.ts";
import { decodeKeepingLineEnds } from "../../text.ts";
import { LICENSE_FILE } from "../license.ts";
import { inspectLicense, verifyLicense } from "../license-verify.ts";
import type { KotsSources } from "../scope.ts";
import { patternProblem, typeProblem } from "./check.ts";
import { instanceNames } from "./instances.ts";
import { previewItems } from "./preview.ts";
import { isSecretType } from "./resolver.ts";
import { CHOICE_TYPES, ConfigSpec, type ItemSpec } from "./spec.ts";
import { isKnown, readConfigValues, type StoredValue, storedValues, unknownKeyWarning, withValues } from "./values.ts";

/**
 * Userdata with the edit applied: the license, then the ConfigValues file, then `unset`, then `set`.
 * @param refused Takes the problems in place of the error. The result then holds even values that fail their checks.
 * @throws {InputError} With every key and value that is refused. Nothing is applied then.
 */
export function editConfig(context: RenderContext, sources: KotsSources, edit: ConfigEdit, refused?: Problem[]): Files {
  const userdata = new Map(context.userdata);
  if (edit.license) {
    const roots = edit.licenseRoots;
    const { license, warnings } = roots ? verifyLicense(edit.license, roots) : inspectLicense(edit.license);
    if (license.licenseID) context.secret(license.licenseID);
    for (const warning of warnings) context.warn(warning);
    userdata.set(LICENSE_FILE, edit.license.bytes);
  }
  const spec = new ConfigSpec(sources.config);
  const before = storedValues(userdata, spec);
  const draft = new Draft(context, spec, new Map(before));
  if (edit.configValues) draft.merge(edit.configValues);
  for (const key of edit.unset ?? []) draft.about(key, () => draft.unset(key));
  for (const { key, value } of edit.set ?? []) draft.about(key, () => draft.set(key, value));
  const edited = withValues(userdata, context.site.name, before, draft.values);
  const problems = draft.check(sources, edited);
  if (refused) refused.push(...problems);
  else if (problems.length > 0) throw new InputError(problems);
  return edited;
}

/** The stored values while an edit is applied to them, and what was refused on the way. */
class Draft {
  readonly #problems: Problem[] = [];
  /** The values to check, with the ConfigValues file that gave each, if one did. */
  readonly #changed = new Map<string, { item: ItemSpec; file?: string | undefined }>();
  /** The item of each instance of a repeatable item. */
  readonly #owners = new Map<string, ItemSpec>();

  constructor(
    private readonly context: RenderContext,
    private readonly spec: ConfigSpec,
    readonly values: Map<string, StoredValue>,
  ) {
    for (const [item, names] of instanceNames(spec, values)) for (const name of names) this.#owners.set(name, item);
  }

  /** Runs a step, and marks what it refuses with the key. */
  about(key: string, step: () => void): void {
    const earlier = this.#problems.length;
    step();
    for (const problem of this.#problems.slice(earlier)) problem.key = key;
  }

  merge({ bytes, path: file }: GivenFile): void {
    for (const [name, given] of readConfigValues(bytes, file, this.spec, { strict: true })) {
      const item = given.repeatableItem ? this.spec.items.get(given.repeatableItem) : this.#itemFor(name);
      if (!isKnown(this.spec, name, given) && !this.#owners.has(name))
        this.context.warn(unknownKeyWarning(this.spec, name, given));
      if (item?.readonly)
        this.context.warn({ file, problem: `Config item "${name}" is read-only; the value given for it is ignored` });
      else this.#store(name, item, given, file);
    }
  }

  unset(key: string): void {
    const target = this.#target(key);
    const clash = target && this.#clash(target.name, target.item);
    if (clash) {
      this.#problems.push(clash);
      return;
    }
    const name = target?.name ?? key;
    this.#changed.delete(name);
    if (this.spec.items.get(name)?.repeatable) {
      for (const [instance, entry] of this.values) if (entry.repeatableItem === name) this.values.delete(instance);
    }
    if (!this.values.delete(name) && !this.#itemFor(name)) this.#refuseUnknown(key, this.values.keys());
  }

  set(key: string, given: string | GivenFile): void {
    const target = this.#target(key);
    const refusal = target && this.#refusal(target.name, target.item);
    if (!target) this.#refuseUnknown(key, []);
    else if (refusal) this.#problems.push(refusal);
    else {
      const entry = this.#entryFor(target.item, given);
      if (entry) this.#store(target.name, target.item, entry);
    }
  }

  /** Checks the changed values against the Config as they leave it, since choices and `when` are templates. */
  check(sources: KotsSources, userdata: Files): Problem[] {
    const items = new Map(
      this.#changed.size > 0 ? this.#preview(sources, userdata).map((item) => [item.name, item]) : [],
    );
    for (const [name, { item, file }] of this.#changed) {
      const resolved = items.get(item.name);
      const value = this.values.get(name)?.value;
      if (!resolved || !value) continue;
      const misfit = typeProblem(resolved, value);
      // KOTS takes such values from a file, so files written for it must go on working.
      if (misfit && file) this.context.warn({ file, ...misfit });
      const problem = (file ? undefined : misfit) ?? patternProblem(this.spec, resolved, value);
      if (problem) this.#problems.push({ file, key: name === item.name ? name : `${item.name}/${name}`, ...problem });
    }
    return this.#problems;
  }

  #preview(sources: KotsSources, userdata: Files): ReturnType<typeof previewItems> {
    try {
      return previewItems(this.context, sources, userdata);
    } catch (error) {
      throw error instanceof InputError ? new InputError([...this.#problems, ...error.problems]) : error;
    }
  }

  #itemFor(name: string): ItemSpec | undefined {
    return this.spec.items.get(name) ?? this.#owners.get(name);
  }

  /** A key is an item, an instance, or ITEM/INSTANCE, which may name a new instance. */
  #target(key: string): { name: string; item: ItemSpec } | undefined {
    const item = this.#itemFor(key);
    if (item) return { name: key, item };
    const [, owner = "", name = ""] = /^([^/]+)\/(.+)$/.exec(key) ?? [];
    const repeated = this.spec.items.get(owner);
    return repeated?.repeatable ? { name, item: repeated } : undefined;
  }

  #refusal(name: string, item: ItemSpec): Problem | undefined {
    if (item.readonly)
      return { problem: `Config item "${item.name}" is read-only`, remedy: "The release gives it its value" };
    if (item.repeatable && name === item.name) {
      return { problem: `Config item "${name}" is repeatable`, remedy: `Name an instance: ${name}/INSTANCE=VALUE` };
    }
    return this.#clash(name, item);
  }

  #clash(name: string, item: ItemSpec): Problem | undefined {
    const holder = this.#itemFor(name) ?? item;
    if (holder === item) return undefined;
    return {
      problem: `The name "${name}" belongs to config item "${holder.name}"`,
      remedy: "Use another name for the instance",
    };
  }

  #refuseUnknown(key: string, others: Iterable<string>): void {
    this.#problems.push({
      problem: `This release has no config item "${key}"`,
      remedy:
        didYouMean(key, [...this.spec.items.keys(), ...this.#owners.keys(), ...others]) ??
        'List the items with "agent config get"',
    });
  }

  #entryFor(item: ItemSpec, given: string | GivenFile): StoredValue | undefined {
    if (typeof given !== "string" && item.type === "file") {
      return { value: Buffer.from(given.bytes).toString("base64"), filename: given.path.split("/").at(-1) };
    }
    const text = typeof given === "string" ? given : this.#textOf(given, item);
    if (text === undefined) return undefined;
    const on = item.type === "bool" ? parseBool(text.trim()) : undefined;
    if (on !== undefined) return { value: on ? "1" : "0" };
    return { value: CHOICE_TYPES.has(item.type) ? text.trim() : text };
  }

  #textOf({ bytes, path }: GivenFile, item: ItemSpec): string | undefined {
    try {
      return decodeKeepingLineEnds(bytes, path);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const detail = `Config item "${item.name}" takes text`;
      this.#problems.push(...error.problems.map((problem) => ({ ...problem, detail })));
      return undefined;
    }
  }

  #store(name: string, item: ItemSpec | undefined, given: StoredValue, file?: string): void {
    const old = this.values.get(name);
    if (given.value === HIDDEN) {
      const problem = `The value given for "${name}" is a mask, not the secret; it is ignored`;
      if (!old)
        this.context.warn({ file, problem, remedy: 'Export the values with "agent config get --show-secrets"' });
      return;
    }
    const repeatableItem = item?.repeatable && name !== item.name ? item.name : given.repeatableItem;
    if (!given.value && !repeatableItem) {
      this.values.delete(name);
      return;
    }
    const secret = given.secret || old?.secret || isSecretType(item?.type);
    if (secret && given.value) this.context.secret(given.value);
    const same = old?.value === given.value;
    const sameOwner = old?.repeatableItem === (file ? given.repeatableItem : repeatableItem);
    if (same && sameOwner && (given.filename ?? old.filename) === old.filename) {
      // Typing a generated value makes it the operator's; an exported file that comes back does not.
      if (!file) this.values.set(name, { ...old, generated: false });
      return;
    }
    this.values.set(name, { ...given, repeatableItem, secret });
    if (item && repeatableItem) this.#owners.set(name, item);
    if (item) this.#changed.set(name, { item, file });
  }
}
