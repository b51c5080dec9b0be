import { format } from "../../core/apollo/product/format.ts";
import { InputError } from "../../core/errors.ts";
import type { ConfigEdit } from "../../core/format.ts";
import { freshInputs, withContext } from "../../core/inputs.ts";
import { type Rendering, render } from "../../core/render.ts";
import { parseYaml } from "../../core/yaml/index.ts";

export const NOW = new Date("2030-01-01T00:00:00Z");

export function productManifest(version = "1.0.0", rest = "") {
  return `product-type: service.v1\nproduct-group: com.example\nproduct-name: ledger\nproduct-version: ${version}\n${rest}`;
}

export const filesOf = (tree: Record<string, string>) =>
  new Map(Object.entries(tree).map(([path, text]) => [path, Buffer.from(text)]));

export const given = (text: string) => ({ path: "given.yml", bytes: Buffer.from(text) });

interface Options {
  manifest?: string;
  files?: Record<string, string>;
  edit?: ConfigEdit;
  /** The version before, whose userdata and generated values carry over. */
  after?: Rendering;
  now?: Date;
}

export function renderProduct(configuration: string, { manifest, files, edit = {}, after, now = NOW }: Options = {}) {
  const tree = { "manifest.yml": manifest ?? productManifest(), "configuration.yml": configuration, ...files };
  const release = { version: "", files: filesOf(tree) };
  const site = { name: "ledger", namespace: "default", hostRoot: "/srv/ledger" };
  const inputs = { ...(after?.inputs ?? freshInputs(release, site)), release };
  const userdata = withContext(inputs, now, (context) => format.edit(context, edit)).result;
  const rendering = render(format, { ...inputs, userdata }, now);
  const text = (path: string) => Buffer.from(rendering.files.get(path)!).toString();
  return { ...rendering, conf: parseYaml(rendering.printed ?? "") as any, text };
}

/** Each problem that stops the render, as `file:line: problem`. */
export function productProblems(configuration: string, options?: Options): string[] {
  try {
    renderProduct(configuration, options);
    return [];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return error.problems.map(({ file, line, problem }) => `${file}:${line}: ${problem}`);
  }
}
