import { GeneratedValues } from "../../../core/generated.ts";
import { type RenderOptions, renderTemplate, TemplateError } from "../../../core/template/index.ts";
import { SPRIG } from "../../../core/template/sprig/index.ts";

const NOW = new Date("2030-01-02T03:04:05Z");

export function environment(previous = []) {
  return { now: () => NOW, generated: new GeneratedValues(previous, NOW) };
}

export function render(text: string, options: Partial<RenderOptions> = {}) {
  const data = {
    name: "web",
    port: 80,
    none: null,
    items: ["a", "b", "c"],
    map: { z: 1, a: 2 },
    deep: { er: { x: "y" } },
  };
  return renderTemplate(text, {
    file: "t.yaml",
    syntax: "go",
    functions: SPRIG,
    environment: environment(),
    data,
    ...options,
  });
}

/** The TemplateError that `run` throws. */
export function failureOf(run: () => unknown) {
  try {
    run();
  } catch (error) {
    if (error instanceof TemplateError) return error;
    throw error;
  }
  throw new Error("The template did not fail");
}
