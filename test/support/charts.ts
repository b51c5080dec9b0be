import { loadChart } from "../../core/helm/load.ts";

/** Files from text, bytes, or data to write as JSON. */
export function chartFiles(tree: Record<string, unknown>): Map<string, Uint8Array> {
  const bytes = (content: unknown) =>
    content instanceof Uint8Array
      ? content
      : Buffer.from(typeof content === "string" ? content : JSON.stringify(content));
  return new Map(Object.entries(tree).map(([path, content]) => [path, bytes(content)]));
}

export const chartYaml = (name: string, more: object = {}) => ({ apiVersion: "v2", name, version: "1.2.3", ...more });

/** Loads a chart named `top`, unless the tree has a Chart.yaml of its own. */
export const chartOf = (tree: Record<string, unknown>) =>
  loadChart(chartFiles({ "Chart.yaml": chartYaml("top"), ...tree }), "");
