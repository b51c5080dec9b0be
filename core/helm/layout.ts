import { type Files, spelledIn } from "../files.ts";
import { peekText } from "../text.ts";

/** The path of a chart's Chart.yaml, however it is spelled; undefined if the files are no chart. */
export function chartFileOf(files: Files): string | undefined {
  const path = spelledIn(files, "Chart.yaml");
  const bytes = files.get(path);
  if (!bytes) return undefined;
  const text = peekText(bytes);
  // A KOTS release may keep its HelmChart resource under this name, and any manifest may be a chart.yaml.
  if (path === "Chart.yaml") return /^apiVersion: *["']?kots\.io\//m.test(text) ? undefined : path;
  return /^name:/m.test(text) && /^version:/m.test(text) && !/^kind:/m.test(text) ? path : undefined;
}
