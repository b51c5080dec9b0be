/** Finds the text in a chart's values and output that errors must not show. */
import { isMap, mapAt, type YamlMap } from "../yaml/index.ts";
import type { Chart } from "./chart.ts";
import { secretsIn } from "./secret-keys.ts";

type Register = (text: string) => void;

/** A default such as this is a placeholder, and hiding it would garble the chart's own messages. */
const PLACEHOLDER = /^(?:(?:[a-z]+-)*password|secret|token|key)$/;

/** Registers the secret-looking defaults of a chart and its subcharts. */
export function registerSecretDefaults(chart: Chart, register: Register): void {
  for (const text of secretsIn(chart.values)) if (!PLACEHOLDER.test(text)) register(text);
  for (const subchart of chart.subcharts) registerSecretDefaults(subchart, register);
}

/** Registers the data of a Secret, or of those in a list. */
export function registerSecretData(object: YamlMap, register: Register): void {
  if (Array.isArray(object.items)) {
    const kind = object.kind === "SecretList" ? "Secret" : "";
    for (const item of object.items) if (isMap(item)) registerSecretData({ kind, ...item }, register);
  }
  if (object.kind !== "Secret") return;
  for (const value of Object.values(mapAt(object, "stringData"))) if (typeof value === "string") register(value);
  for (const value of Object.values(mapAt(object, "data"))) {
    if (typeof value !== "string") continue;
    register(value);
    register(Buffer.from(value, "base64").toString());
  }
}

/** The same for a Secret that is not valid YAML, and so can only be read line by line. */
export function registerSecretLines(document: string, register: Register): void {
  if (!/^\s*kind:\s*["']?Secret\b/m.test(document)) return;
  let inData = false;
  for (const line of document.split("\n")) {
    const section = /^(apiVersion|kind|metadata|type|immutable|data|stringData):/.exec(line)?.[1];
    if (section) inData = section === "data" || section === "stringData";
    if (inData) register(line.replace(/^\s*[\w.-]+:(?:\s|$)/, "").trim());
  }
}
