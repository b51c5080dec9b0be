import { isProduct } from "./apollo/product/layout.ts";
import { InputError } from "./errors.ts";
import { type Files, spelledIn } from "./files.ts";
import type { ConfigEdit, Format } from "./format.ts";
import { chartFileOf } from "./helm/layout.ts";
import { swarmFiles } from "./swarm/detect.ts";
import { peekText } from "./text.ts";

type OwnPart = Exclude<keyof ConfigEdit, "set" | "unset" | "licenseRoots" | "documents">;

/** Channels record these, so they never change. */
export type FormatName = "kots" | "helm" | "apollo-product" | "apollo-module" | "swarm";

interface FormatEntry {
  name: FormatName;
  /** For messages, such as "a Helm chart". */
  title: string;
  /** The parts of an edit that are this format's alone. */
  takes: readonly OwnPart[];
  /** What to do in place of another format's flag. */
  advice: string;
  /** Its result names paths on the host, so its site needs a `hostRoot`. */
  hosted?: true;
  detect(files: Files): boolean;
  load(): Promise<{ format: Format }>;
}

/** Plain manifests are the simplest KOTS release, so KOTS takes whatever no other format claims. */
const KOTS: FormatEntry = {
  name: "kots",
  title: "a KOTS release or plain manifests",
  takes: ["configValues", "license"],
  advice: 'Use --config-values, or "agent config set KEY=VALUE". A chart has Chart.yaml at its top',
  detect: () => true,
  load: () => import("./kots/format.ts"),
};

const HELM: FormatEntry = {
  name: "helm",
  title: "a Helm chart",
  takes: ["values", "helmSet", "overrides", "environment", "environmentId", "productId"],
  advice: "Give a chart its settings with --values or --set",
  detect: (files) => chartFileOf(files) !== undefined,
  load: () => import("./helm/format.ts"),
};

const PRODUCT: FormatEntry = {
  name: "apollo-product",
  title: "an Apollo product",
  takes: ["overrides", "environment", "discovered", "secrets"],
  advice: "Give a product its settings with --overrides, --discovered and --secret",
  hosted: true,
  detect: isProduct,
  load: () => import("./apollo/product/format.ts"),
};

const SWARM: FormatEntry = {
  name: "swarm",
  title: "a Swarm release",
  takes: ["configValues", "license", "swarmSettings"],
  advice: 'Use --config-values, --swarm-settings, or "agent config set KEY=VALUE"',
  detect: (files) => swarmFiles(files).length > 0,
  load: () => import("./swarm/format.ts"),
};

const MODULE: FormatEntry = {
  name: "apollo-module",
  title: "an Apollo Module",
  takes: ["vars", "secrets", "environment", "environmentId"],
  advice: "Use --var and --secret. An entity's overrides are its configOverrides, in the Module",
  detect: (files) => {
    const module = files.get(spelledIn(files, "module.yml"));
    // A plain manifest may go by this name.
    return module !== undefined && !/^["']?(apiVersion|kind)["']?:/m.test(peekText(module));
  },
  load: () => import("./apollo/module/format.ts"),
};

/** The first that recognises a release renders it. */
export const FORMATS: readonly FormatEntry[] = [HELM, MODULE, PRODUCT, SWARM, KOTS];

function entryFor(files: Files): FormatEntry {
  return FORMATS.find((entry) => entry.detect(files)) ?? KOTS;
}

export function formatName(files: Files): string {
  return entryFor(files).name;
}

export function isHosted(files: Files): boolean {
  return entryFor(files).hosted === true;
}

/** @throws {InputError} Naming each flag of the edit that is for another format. */
export function refuseForeignFlags(files: Files, edit: ConfigEdit): void {
  const { title, takes, advice } = entryFor(files);
  const given: Record<OwnPart, string | undefined> = {
    configValues: edit.configValues && "config-values",
    license: edit.license && "license-file",
    values: edit.values?.[0] && "values",
    helmSet: edit.helmSet?.[0]?.flag,
    overrides: edit.overrides && "overrides",
    environment: edit.environment && "environment",
    discovered: edit.discovered && "discovered",
    environmentId: edit.environmentId && "environment-id",
    productId: edit.productId && "product-id",
    vars: edit.vars?.[0] && "var",
    secrets: edit.secrets?.[0] && "secret",
    swarmSettings: edit.swarmSettings && "swarm-settings",
  };
  const problems = Object.entries(given)
    .filter(([part, flag]) => flag && !takes.includes(part as OwnPart))
    .map(([, flag]) => ({ problem: `--${flag} does not apply to ${title}`, remedy: advice }));
  if (problems.length > 0) throw new InputError(problems);
}

export async function loadFormat(files: Files): Promise<Format> {
  return (await entryFor(files).load()).format;
}
