import { editEntity, entityDocuments, entityValues, withEntityKeys } from "../apollo/chart.ts";
import { InputError } from "../errors.ts";
import { type Files, spelledIn } from "../files.ts";
import {
  type BaseObject,
  emptyOutput,
  type Format,
  type FormatOutput,
  type PlannedChart,
  type RenderContext,
} from "../format.ts";
import { decodeText } from "../text.ts";
import { parseYaml, stringAt } from "../yaml/index.ts";
import { loadChart } from "./load.ts";
import { renderChart } from "./render.ts";
import { editValues, showValues, valuesDocument } from "./settings.ts";
import { storedValues } from "./stored-values.ts";
import { unknownKeyWarnings } from "./unknown-keys.ts";

/** A chart by itself, as a release of its own. The app's name is the Helm release's. */
export const format: Format = {
  describe,
  render,
  edit: (context, edit) => editEntity(context, edit, editValues),
  settings: (context, options) => withEntityKeys(context, showValues(context, options), options),
  documents: (context) => [valuesDocument(context), ...entityDocuments(context.userdata)],
  forgetGenerated: ({ userdata }) => ({ userdata, forgotten: [] }),
};

/** A chart whose Chart.yaml is broken has no name or version: rendering it says why. */
function describe(files: Files): ReturnType<Format["describe"]> {
  try {
    const text = decodeText(files.get(spelledIn(files, "Chart.yaml")) ?? new Uint8Array(), "Chart.yaml");
    const metadata = parseYaml(text, { scalarsAsText: true });
    return { name: stringAt(metadata, "name") || undefined, version: stringAt(metadata, "version") || undefined };
  } catch (error) {
    if (error instanceof InputError) return {};
    throw error;
  }
}

function render(context: RenderContext): FormatOutput {
  const { name, namespace } = context.site;
  const own = storedValues(context);
  const chart = loadChart(context.release.files, "");
  const entity = entityValues(context, { name: chart.name, version: stringAt(chart.metadata, "version") ?? "" }, own);
  if ("hold" in entity) return { ...emptyOutput(context.userdata), holds: [entity.hold] };
  for (const warning of unknownKeyWarnings(chart, entity.chosen)) context.warn(warning);
  const release = { id: name, releaseName: name, namespace, values: entity.values };
  const { objects, notes } = renderChart(context, chart, release);
  const planned: PlannedChart = { ...release, weight: 0, upgradeFlags: [], path: "", metadata: chart.metadata, notes };
  return {
    ...forRegistry(context, objects),
    userdata: context.userdata,
    plan: {
      title: chart.name,
      allowRollback: true,
      additionalNamespaces: [],
      additionalImages: [],
      statusInformers: [],
      troubleshoot: [],
      charts: [planned],
    },
    missing: [],
  };
}

/** The midstream is empty without a registry, so that the objects stay as Helm prints them. */
export function forRegistry(
  context: RenderContext,
  objects: BaseObject[],
): Pick<FormatOutput, "objects" | "midstream"> {
  const { name, namespace, registry } = context.site;
  if (!registry) return { objects, midstream: { kustomization: {}, files: new Map() } };
  const { relocate } = require("../relocate.ts") as typeof import("../relocate.ts");
  const { dockerConfigFor, makeMidstream } = require("../midstream.ts") as typeof import("../midstream.ts");
  const { host, username = "", password = "" } = registry;
  const pullSecret = {
    name: `${name}-registry`,
    dockerConfigJson: dockerConfigFor([host], username, password),
    // Hooks pull images too, so it must come before them.
    annotations: { "kots.io/creation-phase": "-9999" },
  };
  const moved = relocate(context, registry, objects, { troubleshoot: [], additionalImages: [] });
  const midstream = makeMidstream(
    moved.objects.flatMap(({ manifest, crd }) => (crd ? [] : [manifest])),
    {
      namespace,
      pullSecret: username || password ? pullSecret : undefined,
      ...moved.midstream,
    },
  );
  return { objects: moved.objects, midstream };
}
