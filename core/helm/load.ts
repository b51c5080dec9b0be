import { addToTally, type Tally, unpackArchive } from "../archive.ts";
import { ascending, byKey } from "../compare.ts";
import { InputError } from "../errors.ts";
import { type Files, spelledIn } from "../files.ts";
import { LIMITS, overLimit } from "../limits.ts";
import { decodeText, encodeText, isWideText, withLf } from "../text.ts";
import type { YamlMap } from "../yaml/index.ts";
import type { Chart } from "./chart.ts";
import { withoutIgnored } from "./ignore.ts";
import { chartFileOf } from "./layout.ts";
import { readMetadata } from "./metadata.ts";
import { parseValues } from "./values.ts";

const OWN_FILES = new Set(["Chart.lock", "values.schema.json"]);
const REQUIREMENTS = new Set(["requirements.yaml", "requirements.lock"]);

/**
 * Loads a chart's folder, less what its .helmignore names. `label` goes before paths in errors, and may be empty.
 * Each values.yaml is parsed when it is first read, so that of a disabled subchart may never be.
 * @throws {InputError}
 */
export function loadChart(files: Files, label: string): Chart {
  const kept = withoutIgnored(files, within(label, ".helmignore"));
  if (chartFileOf(files) && !chartFileOf(kept))
    throw new InputError({
      file: within(label, ".helmignore"),
      problem: "The rules leave out Chart.yaml",
      remedy: 'Remove the rule that does. In Helm, "!name" leaves out everything but that name',
    });
  // A folder's entries come in the order of a walk: `a/b` before `a.b`.
  const order = (path: string): string => path.replaceAll("/", "\0");
  return assemble(
    new Map([...kept].sort(([a], [b]) => ascending(order(a), order(b)))),
    label,
    0,
    addToTally({ bytes: 0, files: 0 }, files),
  );
}

/**
 * Loads a packaged chart. As in Helm, .helmignore has no say here: packaging applied it.
 * @throws {InputError}
 */
export function loadChartArchive(bytes: Uint8Array, file: string, tally: Tally = { bytes: 0, files: 0 }): Chart {
  return assemble(unpackChart(bytes, file, tally), file, 0, tally);
}

function unpackChart(bytes: Uint8Array, file: string, tally: Tally): Files {
  const files = unpackArchive(bytes, file, { dropLitter: true, tally });
  if (chartFileOf(files)) return files;
  return new Map([...files].map(([path, content]) => [path.slice(path.indexOf("/") + 1), content]));
}

function assemble(all: Files, label: string, depth: number, tally: Tally): Chart {
  const place = (path: string): string => within(label, path);
  if (depth > LIMITS.chartDepth)
    throw new InputError({
      file: label,
      ...overLimit("chartDepth", "Subcharts are nested deeper than", "Check that no chart contains itself"),
    });
  const [chartFile, valuesFile] = [spelledIn(all, "Chart.yaml"), spelledIn(all, "values.yaml")];
  const chartYaml = all.get(chartFile);
  if (!chartYaml)
    throw new InputError({
      file: label || undefined,
      problem: "Chart.yaml is missing",
      remedy: depth > 0 ? 'Keep only charts in charts/, or start this name with "_"' : "A chart has one at its top",
    });
  const described = readMetadata(chartYaml, all.get(spelledIn(all, "requirements.yaml")), (path) =>
    place(spelledIn(all, path)),
  );
  const { apiVersion, type } = described.metadata;
  const templates = new Map<string, Uint8Array>();
  const files = new Map<string, Uint8Array>();
  const nested = new Map<string, Map<string, Uint8Array>>();
  for (const [path, content] of all) {
    if (path.startsWith("templates/")) {
      // A library lends its helpers, and renders nothing.
      if (type !== "library" || /\/_[^/]*$/.test(path)) templates.set(path, asTemplate(content, place(path)));
    } else if (path.startsWith("charts/") && !path.endsWith(".prov")) {
      const [, name = "", ...rest] = path.split("/");
      if (!/^[_.]/.test(name)) nested.set(name, (nested.get(name) ?? new Map()).set(rest.join("/"), content));
    } else if (
      !OWN_FILES.has(path) &&
      path !== chartFile &&
      path !== "values.yaml" &&
      (apiVersion === "v1" || !REQUIREMENTS.has(path))
    ) {
      files.set(path, withoutMark(content));
    }
  }
  const subcharts = [...nested].sort(byKey).map(([name, inside]) => {
    const file = place(`charts/${name}`);
    const archive = name.endsWith(".tgz") ? inside.get("") : undefined;
    return assemble(archive ? unpackChart(archive, file, tally) : inside, file, depth + 1, tally);
  });
  const valuesYaml = all.get(valuesFile);
  let values: YamlMap | undefined;
  return {
    ...described,
    label,
    get values(): YamlMap {
      values ??= valuesYaml ? parseValues(valuesYaml, place(valuesFile)) : {};
      return values;
    },
    schema: all.get("values.schema.json"),
    templates,
    files,
    subcharts,
  };
}

/** Names a file of a chart in an error. */
export function within(label: string | undefined, path: string): string {
  return label ? `${label}/${path}` : path;
}

/**
 * Unlike in Helm, CRLF becomes LF: it would otherwise reach the values and checksums that are made with `include`.
 * As in Helm, a legacy code page passes for as long as it is not printed.
 */
function asTemplate(bytes: Uint8Array, file: string): Uint8Array {
  if (isWideText(bytes)) return encodeText(decodeText(bytes, file));
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return withoutMark(buffer.includes(0x0d) ? Buffer.from(withLf(buffer.toString("latin1")), "latin1") : bytes);
}

/** Helm takes the UTF-8 byte order mark off every file. */
function withoutMark(bytes: Uint8Array): Uint8Array {
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes;
}
