import { loadChart } from "../../../core/helm/load.ts";
import { renderChart } from "../../../core/helm/render.ts";
import { freshInputs, withContext } from "../../../core/inputs.ts";

export const chartYaml = (name, more = "") => `apiVersion: v2\nname: ${name}\nversion: 1.0.0\n${more}`;

/** Renders a chart named "shop", given as text by path. */
export function renderFiles(texts, { values = {}, site = {}, facts = {}, generated = [], id = "shop" }: any = {}) {
  const all = Object.entries({ "Chart.yaml": chartYaml("shop"), ...texts });
  const files = new Map(all.map(([path, text]) => [path, Buffer.from(text as string)]));
  const inputs = freshInputs({ version: "1", files }, { name: "shop", namespace: "apps", ...site });
  const { result, ...trace } = withContext({ ...inputs, facts, generated }, new Date(0), (context) =>
    renderChart(context, loadChart(files, ""), { id, releaseName: "demo", namespace: "apps", values }),
  );
  return { ...result, ...trace };
}

/** What one template prints. */
export const printed = (template, texts = {}, options = {}) =>
  renderFiles({ ...texts, "templates/NOTES.txt": template }, options).notes;

export const object = (kind, name, more = "") => `apiVersion: v1\nkind: ${kind}\nmetadata:\n  name: ${name}\n${more}`;
