import { type GeneratedValue, GeneratedValues } from "../../core/generated.ts";
import { freshInputs } from "../../core/inputs.ts";
import { format } from "../../core/kots/format.ts";
import { render } from "../../core/render.ts";
import { renderTemplate } from "../../core/template/index.ts";
import { SPRIG } from "../../core/template/sprig/index.ts";

export const NOW = new Date("2024-02-29T13:04:05.678Z");

/** Renders with Sprig, and returns what a later render should be given. */
export function renderRemembering(source: string, { previous = [] as GeneratedValue[], now = NOW } = {}) {
  const generated = new GeneratedValues(previous, now);
  const environment = { now: () => now, generated };
  const text = renderTemplate(source, { file: "test.yaml", syntax: "go", functions: SPRIG, environment });
  return { text, entries: generated.entries() };
}

/** Renders a KOTS release of one ConfigMap, in `file`, whose values are these pipelines. */
export function renderRelease(
  pipelines: string[],
  { file = "a.yaml", previous = [] as readonly GeneratedValue[], now = NOW } = {},
) {
  const data = pipelines.map((pipeline, index) => `  k${index}: repl{{ ${pipeline} | toJson }}\n`).join("");
  const files = new Map([[file, Buffer.from(`apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: a\ndata:\n${data}`)]]);
  const inputs = freshInputs({ version: "1.0.0", files }, { name: "app", namespace: "shop" });
  const rendering = render(format, { ...inputs, generated: previous }, now);
  const values = Object.values(rendering.objects[0].manifest.object.data as Record<string, string>);
  return { values, entries: rendering.inputs.generated };
}

export function evaluate(pipeline: string) {
  return renderRemembering(`{{ ${pipeline} }}`).text;
}

export function pemBlocks(text: string): string[] {
  return text.match(/-----BEGIN [^-]+-----[^-]+-----END [^-]+-----\n/g) ?? [];
}
