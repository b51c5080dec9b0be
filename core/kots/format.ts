import type { Files } from "../files.ts";
import type { Format, FormatOutput, Plan, RenderContext } from "../format.ts";
import type { Manifest } from "../manifest.ts";
import { type MidstreamSettings, makeMidstream } from "../midstream.ts";
import { fixedText, planOf, requireMinimumVersion, warnAboveTargetVersion } from "./application.ts";
import type { ChartSources, RenderedChart } from "./charts.ts";
import { editConfig } from "./config/edit.ts";
import { configForm } from "./config/form.ts";
import { forgetGenerated } from "./config/regenerate.ts";
import { configSettings } from "./config/settings.ts";
import { renderDocuments } from "./documents.ts";
import { embeddedSpecs, specOf } from "./embedded-specs.ts";
import { type Role, roleOf } from "./kinds.ts";
import { clusterObjects } from "./objects.ts";
import { dockerConfigJson, hasLogin, type RegistrySettings, registrySettings, renameImage } from "./registry.ts";
import { type LoadedRelease, loadRelease, requireRelease } from "./release.ts";
import { expandRepeatables } from "./repeat.ts";
import { type KotsSources, kotsScope } from "./scope.ts";

/** KOTS releases, of which a folder of plain manifests is the simplest. */
export const format: Format = {
  describe,
  render,
  images: (context) => (require("./images.ts") as typeof import("./images.ts")).kotsImages(context),
  edit: (context, edit, refused) => editConfig(context, sourcesIn(context), edit, refused),
  settings: (context, options) => configSettings(context, sourcesIn(context), options),
  form: (context) => configForm(context, sourcesIn(context)),
  forgetGenerated: (context, keys) => forgetGenerated(context, sourcesIn(context), keys),
};

/** Renders one text as a KOTS template, with the release's Config if it has one. Unset required items are empty. */
export function renderKotsText(context: RenderContext, text: string, file: string): string {
  return kotsScope(context, sourcesIn(context)).render(text, { file });
}

function describe(files: Files): ReturnType<Format["describe"]> {
  const application = loadRelease(files).application?.document;
  return { name: fixedText(application, "metadata", "name"), notes: fixedText(application, "spec", "releaseNotes") };
}

function render(context: RenderContext): FormatOutput {
  const warn: RenderContext["warn"] = (problem) => context.warn(problem);
  const release = loadRelease(context.release.files);
  release.warnings.forEach(warn);
  // Checked before any template runs, since a release for a later KOTS may call functions that we lack.
  if (release.application) requireMinimumVersion(release.application);

  const scope = kotsScope(context, sourcesOf(release));
  const { missing, userdata, repeatables } = scope.config;
  if (missing.length > 0) {
    const title = fixedText(release.application?.document, "spec", "title");
    const midstream = makeMidstream([], { namespace: context.site.namespace });
    return { objects: [], midstream, userdata, plan: { ...planOf(undefined, []), title }, missing };
  }

  const documents = renderDocuments(
    release.templates,
    (source) => scope.render(expandRepeatables(source, repeatables), { file: source.file }),
    warn,
  );
  if (documents.length === 0) requireRelease(release);
  const plan = checkedPlan(documents, context);
  const own = clusterObjects(documents, context.site.namespace, warn).map((manifest) => ({ manifest }));
  const registry = registrySettings(context, scope.license, release.application?.document);
  const resources = withRole(documents, "helmChart");
  const charts = chartsOf(context, { resources, archives: release.archives, scope, registry });
  const objects = [...own, ...charts.flatMap((chart) => chart.objects)];
  const manifests = objects.map(({ manifest }) => manifest);
  plan.charts = charts.flatMap((chart) => chart.planned ?? []);
  plan.troubleshoot.push(
    ...charts.flatMap((chart) => chart.specs),
    ...manifests.flatMap((manifest) => embeddedSpecs(manifest, warn)),
  );
  const settings = midstreamSettings(context, scope.appSlug, registry, plan, charts);
  if (!registry.local) return { objects, midstream: makeMidstream(manifests, settings), userdata, plan, missing };

  const { relocate, withCollectorLogin } = require("../relocate.ts") as typeof import("../relocate.ts");
  const moved = relocate(context, registry.local, objects, plan);
  const midstream = makeMidstream(
    moved.objects.map(({ manifest }) => manifest),
    { ...settings, ...moved.midstream },
  );
  const secret = settings.pullSecret?.name;
  const troubleshoot = moved.troubleshoot.map((spec) => (secret ? withCollectorLogin(spec, secret) : spec));
  return { objects: moved.objects, midstream, userdata, plan: { ...plan, troubleshoot }, missing };
}

function sourcesIn(context: RenderContext): KotsSources {
  return sourcesOf(loadRelease(context.release.files));
}

function sourcesOf({ config, application }: LoadedRelease): KotsSources {
  return { config, application: application?.document };
}

function withRole(documents: readonly Manifest[], role: Role): Manifest[] {
  return documents.filter(({ id }) => roleOf(id.apiVersion, id.kind) === role);
}

function checkedPlan(documents: readonly Manifest[], context: RenderContext): Plan {
  const [first] = withRole(documents, "application");
  if (first) {
    const application = { file: first.origin.file, document: first.object };
    requireMinimumVersion(application);
    warnAboveTargetVersion(application, context);
  }
  const troubleshoot = withRole(documents, "troubleshoot").map(specOf);
  return planOf(first?.object, troubleshoot);
}

function chartsOf(context: RenderContext, sources: ChartSources): RenderedChart[] {
  if (sources.resources.length === 0) return [];
  const { renderCharts } = require("./charts.ts") as typeof import("./charts.ts");
  return renderCharts(context, sources);
}

function midstreamSettings(
  context: RenderContext,
  appSlug: string,
  registry: RegistrySettings,
  plan: Plan,
  charts: readonly RenderedChart[],
): MidstreamSettings {
  // A v1beta2 chart is written to reach the vendor's registries by itself, but may know nothing of the operator's.
  const selfSufficient = registry.local ? [] : charts.filter(({ version }) => version === "v1beta2");
  const pullSecret = {
    name: `${appSlug}-registry`,
    aliases: ["kotsadm-replicated-registry"],
    namespaces: charts.map(({ namespace }) => namespace),
    dockerConfigJson: dockerConfigJson(registry),
    annotations: { "kots.io/creation-phase": "-9999" },
  };
  return {
    namespace: context.site.namespace,
    labels: { "kots.io/app-slug": appSlug, "kots.io/backup": "velero" },
    annotations: { "kots.io/app-slug": appSlug },
    pullSecret: hasLogin(registry) ? pullSecret : undefined,
    rename: (image) => renameImage(image, registry),
    additionalImages: plan.additionalImages,
    selfSufficient: new Set(selfSufficient.flatMap(({ objects }) => objects.map(({ manifest }) => manifest))),
  };
}
