/** `.Files` */
import type { Files } from "../files.ts";
import { compileGlob } from "../glob.ts";
import { compileRegex, type Regex } from "../regex.ts";
import { ByteSlice } from "../template/byte-slice.ts";
import { textOf } from "../template/bytes.ts";
import { fn, GoObject, type TemplateFunction, typed, type Value, type ValueMap } from "../template/value.ts";
import { toYaml } from "./encodings.ts";

const NO_BYTES = new Uint8Array();

export class ChartFiles extends GoObject {
  readonly type = "engine.files";
  override readonly kind = "map";
  #map: ValueMap | undefined;

  constructor(private readonly files: Files) {
    super();
  }

  override underlying(): ValueMap {
    this.#map ??= Object.fromEntries([...this.files].map(([path, bytes]) => [path, new ByteSlice(bytes)]));
    return this.#map;
  }

  override json(): Value {
    return this.underlying();
  }

  override method(name: string): TemplateFunction | undefined {
    switch (name) {
      case "Get":
        return fn(["string"], (path) => textOf(this.#bytes(path)));
      case "GetBytes":
        return fn(["string"], (path) => new ByteSlice(this.#bytes(path)));
      case "Lines":
        return fn(["string"], (path) => typed("[]string", linesOf(textOf(this.#bytes(path)))));
      case "Glob":
        return fn(["string"], (pattern) => this.#matching(globOrAll(pattern)));
      case "AsConfig":
        return fn([], () => this.#byBaseName(textOf));
      case "AsSecrets":
        return fn([], () => this.#byBaseName((bytes) => Buffer.from(bytes).toString("base64")));
      default:
        return undefined;
    }
  }

  #bytes(path: string): Uint8Array {
    return this.files.get(path) ?? NO_BYTES;
  }

  #matching(glob: Regex): ChartFiles {
    return new ChartFiles(new Map([...this.files].filter(([path]) => glob.test(path))));
  }

  #byBaseName(encode: (bytes: Uint8Array) => string): string {
    const entries = [...this.files].map(([path, bytes]) => [path.slice(path.lastIndexOf("/") + 1), encode(bytes)]);
    return toYaml(Object.fromEntries(entries));
  }
}

function linesOf(text: string): string[] {
  return text === "" ? [] : text.replace(/\n$/, "").split("\n");
}

/** As in Helm, a malformed pattern matches every file. */
function globOrAll(pattern: string): Regex {
  try {
    return compileGlob(pattern);
  } catch {
    return compileRegex("");
  }
}
