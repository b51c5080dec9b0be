import {
  compareVersions,
  formatVersion,
  parseConstraint,
  parseVersion,
  satisfies,
  type Version,
} from "../../semver.ts";
import { type FunctionTable, fn, GoObject, type TemplateFunction, typeOf, uint64, type Value } from "../value.ts";

class GoVersion extends GoObject {
  override readonly kind: string;

  constructor(
    readonly version: Version,
    readonly type: string = "*semver.Version",
  ) {
    super();
    this.kind = type.startsWith("*") ? "ptr" : "struct";
  }

  override text(): string {
    return formatVersion(this.version);
  }

  override json(): Value {
    return this.text();
  }

  override method(name: string): TemplateFunction | undefined {
    const { major, minor, patch, prerelease, metadata, original } = this.version;
    const release = { prerelease: "", metadata: "" };
    switch (name) {
      case "Major":
        return fn([], () => uint64(major));
      case "Minor":
        return fn([], () => uint64(minor));
      case "Patch":
        return fn([], () => uint64(patch));
      case "Prerelease":
        return fn([], () => prerelease);
      case "Metadata":
        return fn([], () => metadata);
      case "Original":
        return fn([], () => original);
      case "String":
        return fn([], () => this.text());
      case "IncMajor":
        return fn([], () => this.#changed({ ...release, major: major + 1n, minor: 0n, patch: 0n }));
      case "IncMinor":
        return fn([], () => this.#changed({ ...release, minor: minor + 1n, patch: 0n }));
      case "IncPatch":
        return fn([], () => this.#changed({ ...release, patch: prerelease ? patch : patch + 1n }));
      case "SetPrerelease":
        return fn(["string"], (text) => this.#changed({ prerelease: text }));
      case "SetMetadata":
        return fn(["string"], (text) => this.#changed({ metadata: text }));
      case "Compare":
        return this.#comparison(BigInt);
      case "Equal":
        return this.#comparison((order) => order === 0);
      case "LessThan":
        return this.#comparison((order) => order < 0);
      case "LessThanEqual":
        return this.#comparison((order) => order <= 0);
      case "GreaterThan":
        return this.#comparison((order) => order > 0);
      case "GreaterThanEqual":
        return this.#comparison((order) => order >= 0);
      default:
        return undefined;
    }
  }

  #changed(parts: Partial<Version>): GoVersion {
    const prefix = this.version.original.startsWith("v") ? "v" : "";
    return new GoVersion(mustParse(prefix + formatVersion({ ...this.version, ...parts })), "semver.Version");
  }

  #comparison(result: (order: number) => Value): TemplateFunction {
    return fn(["any"], (other) => {
      if (other instanceof GoVersion) return result(compareVersions(this.version, other.version));
      throw new Error(`wrong type for value; expected *semver.Version; got ${typeOf(other)}`);
    });
  }
}

function mustParse(text: string): Version {
  const version = parseVersion(text);
  if (!version) throw new Error(`invalid semantic version ${JSON.stringify(text)}`);
  return version;
}

export const SEMVER_FUNCTIONS: FunctionTable = {
  semver: fn(["string"], (text) => new GoVersion(mustParse(text))),
  semverCompare: fn(["string", "string"], (text, version) => {
    const constraint = parseConstraint(text);
    if (!constraint) throw new Error(`improper constraint: ${JSON.stringify(text)}`);
    return satisfies(mustParse(version), constraint);
  }),
};
