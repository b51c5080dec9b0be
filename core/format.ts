import type { ProductFacts } from "./apollo/dependencies.ts";
import type { Problem } from "./errors.ts";
import type { Facts } from "./facts.ts";
import type { Files } from "./files.ts";
import type { GeneratedValues } from "./generated.ts";
import type { FormGroup } from "./kots/config/form.ts";
import type { Manifest } from "./manifest.ts";
import type { YamlMap } from "./yaml/index.ts";

/** What the upstream says about a release, beside its files. */
export interface ReleaseInfo {
  /** The vendor's label. */
  version: string;
  notes?: string | undefined;
  required?: boolean | undefined;
  channelName?: string | undefined;
  /** The release's position in its channel. */
  cursor?: string | undefined;
  airgap?: boolean | undefined;
  registryDomain?: string | undefined;
  proxyDomain?: string | undefined;
  /** Charts that embed Replicated's SDK. */
  replicatedChartNames?: string[] | undefined;
  /** The images that came with it in a bundle, as the release names them. */
  images?: string[] | undefined;
}

export interface Release extends ReleaseInfo {
  files: Files;
}

export interface Registry {
  host: string;
  /** Empty for none. */
  namespace: string;
  username?: string | undefined;
  password?: string | undefined;
}

/** The operator's choices that shape a render, whatever the format. */
export interface Site {
  /** The app's name: the slug of a KOTS app without a license, the release name of a chart. */
  name: string;
  namespace: string;
  registry?: Registry | undefined;
  /** These two take the place of the cluster's answers. */
  kubeVersion?: string | undefined;
  apiVersions?: string[] | undefined;
  httpProxy?: string | undefined;
  httpsProxy?: string | undefined;
  noProxy?: string | undefined;
  /** The app's folder on the host, absolute, for a format whose result names paths there. See `hostRootOf`. */
  hostRoot?: string | undefined;
}

/** The app's folder on the host. A render with no data folder has none, and gets the one that root would. */
export function hostRootOf({ hostRoot, name }: Site): string {
  return hostRoot ?? `/var/lib/longshore/hosted/${name}`;
}

/** All that a render may know of the world. */
export interface RenderContext {
  release: Release;
  /** The operator's files, such as config.yaml and license.yaml. Each format chooses its own names. */
  userdata: Files;
  site: Site;
  sequence: number;
  generated: GeneratedValues;
  facts: Facts;
  now(): Date;
  warn(problem: Problem): void;
  /** Registers text that must never show in an error, warning or diff. Call it as soon as the text is known. */
  secret(text: string): void;
}

/** An object for `base/`. */
export interface BaseObject {
  manifest: Manifest;
  /** The `id` of the chart in the plan that it deploys with, if any. */
  chart?: string | undefined;
  /** From a chart's `crds/` folder: installed first, and no part of the Helm release. */
  crd?: true | undefined;
}

/** A chart that deploys as a Helm release of its own. */
export interface PlannedChart {
  /** Unique in the version, and the same in the next. */
  id: string;
  releaseName: string;
  namespace: string;
  /** Charts deploy in ascending weight. */
  weight: number;
  /** Flags of `helm upgrade`, as the release gave them. The `--set` family is already applied to `values`. */
  upgradeFlags: string[];
  /** Where the chart is among the release's files: an archive, a folder, or "" for the release itself. */
  path: string;
  /** Its Chart.yaml. */
  metadata: YamlMap;
  /** The values laid over the chart's own. They may hold secrets, as may the notes. */
  values: YamlMap;
  /** NOTES.txt, rendered. */
  notes: string;
}

/** A name added here does not compile until each table of targets has its row. */
export const TARGET_KINDS = ["kubernetes", "host", "swarm"] as const;

export type TargetKind = (typeof TARGET_KINDS)[number];

/** What deploying needs beside the objects. It is saved with the version, so that a deploy renders nothing. */
export interface Plan {
  title?: string | undefined;
  allowRollback: boolean;
  additionalNamespaces: string[];
  additionalImages: string[];
  /** `[namespace/]kind/name`, templated. */
  statusInformers: string[];
  /** Templated Preflight, SupportBundle, Analyzer and Redactor documents. */
  troubleshoot: YamlMap[];
  charts: PlannedChart[];
  /** Where it deploys. The default is Kubernetes. */
  target?: TargetKind | undefined;
  /** What that target needs, in a shape that it agrees with the format. */
  details?: YamlMap | undefined;
  /** What it is to other installed products, and what it needs of them. */
  product?: ProductFacts | undefined;
}

export interface FormatOutput {
  objects: BaseObject[];
  /** Our additions: kustomization fields and the files that they name. `../../base` is added to `resources`. */
  midstream: { kustomization: YamlMap; files: Files };
  /** The operator's files as they should be saved: the given ones, with anything this render settled. */
  userdata: Files;
  plan: Plan;
  /** Required settings that have no value. If there are any, there are no objects. */
  missing: Problem[];
  /** Results that are not objects, by their paths under `rendered/`. Register their secrets with the context. */
  files?: Files | undefined;
  /** What `agent render` prints, in place of the objects. */
  printed?: string | undefined;
  /**
   * Why this release may never be deployed with this userdata. If there are any, the rest of the result is ignored.
   * The history keeps them plain, so they quote no setting.
   */
  holds?: Problem[] | undefined;
}

/** An output with nothing in it, for a format to spread and fill. */
export function emptyOutput(userdata: Files): FormatOutput {
  return {
    objects: [],
    midstream: { kustomization: {}, files: new Map() },
    userdata,
    plan: {
      allowRollback: true,
      additionalNamespaces: [],
      additionalImages: [],
      statusInformers: [],
      troubleshoot: [],
      charts: [],
    },
    missing: [],
  };
}

/** A file that the operator named on the command line. */
export interface GivenFile {
  /** As the operator wrote it, for errors. */
  path: string;
  bytes: Uint8Array;
}

/** One change to the operator's settings. Each format takes the parts that apply to it and refuses the rest. */
export interface ConfigEdit {
  /** KEY=VALUE, in order. */
  set?: { key: string; value: string | GivenFile }[] | undefined;
  /** Keys to return to the release's default. */
  unset?: string[] | undefined;
  configValues?: GivenFile | undefined;
  license?: GivenFile | undefined;
  /** If given, the license must verify: under one of these keys, or under Replicated's if there are none. */
  licenseRoots?: readonly string[] | undefined;
  /** Helm's `--values` files, in order. */
  values?: GivenFile[] | undefined;
  /** Helm's `--set` family, in the order in which Helm applies them. */
  helmSet?: HelmSetting[] | undefined;
  /** Apollo's config overrides by version range, Environment Config, and lists by role. Each replaces the last whole. */
  overrides?: GivenFile | undefined;
  environment?: GivenFile | undefined;
  discovered?: GivenFile | undefined;
  environmentId?: string | undefined;
  /** GROUP:NAME, for a chart, which has no manifest to say so. */
  productId?: string | undefined;
  /** A Module's variables. */
  vars?: { key: string; value: string }[] | undefined;
  /** Secrets that the operator supplies: one value, or one of several under a `key`. */
  secrets?: { name: string; key?: string | undefined; value: string | GivenFile }[] | undefined;
  /** The console, LDAP and address settings of a Swarm release. */
  swarmSettings?: GivenFile | undefined;
  /** By name, the whole new text of some of `Format.documents`. They are applied first, and not by `Format.edit`. */
  documents?: Record<string, string> | undefined;
}

/** A part of the operator's settings that is edited as one YAML text. */
export interface SettingsDocument {
  name: string;
  title: string;
  description: string;
  /** Secrets included. Empty if nothing is set. */
  text: string;
  /**
   * What the release has for these settings, as YAML to read beside them.
   * @throws {InputError}
   */
  defaults?: (() => string) | undefined;
  /** Tells a secret by its place, beside those whose keys look like one's. */
  isSecret?: ((path: readonly (string | number)[]) => boolean) | undefined;
  /**
   * Userdata with the file in place of the text.
   * @throws {InputError}
   */
  write(context: RenderContext, file: GivenFile): Files;
}

/** One flag of Helm's `--set` family, such as `a.b=1,c=2`. */
export interface HelmSetting {
  flag: "set" | "set-string" | "set-json" | "set-literal" | "set-file";
  text: string;
  /** For `set-file`: reads a path that the text names. */
  read?: ((path: string) => Uint8Array) | undefined;
}

/** How one kind of release renders. Adding a format adds one of these to the table in `formats.ts`. */
export interface Format {
  /** The name and version that the files give themselves, where they do. */
  describe(files: Files): { name?: string | undefined; version?: string | undefined; notes?: string | undefined };
  /** @throws {InputError} */
  render(context: RenderContext): FormatOutput;
  /** Every image that the release can use, for a format in which one render does not show them all. */
  images?(context: RenderContext): NamedImage[];
  /**
   * Userdata with the edit applied; at install, userdata starts empty.
   * @param refused If given, a form's problems are added to it, and what can be applied is, valid or not.
   * @throws {InputError} For an unknown key or a value that is not allowed.
   */
  edit(context: RenderContext, edit: ConfigEdit, refused?: Problem[]): Files;
  /** The operator's settings as a document that `edit` takes back, and as single values by key. */
  settings(
    context: RenderContext,
    options: { showSecrets: boolean },
  ): {
    document: YamlMap;
    values: Record<string, string>;
    /** Answers for a key that is not among `values`, such as a chart's default or a whole map. */
    lookUp?: (key: string) => string | undefined;
  };
  /** The settings as a form, without their secrets, for a format whose releases describe one. */
  form?(context: RenderContext): FormGroup[];
  /** The settings that no form covers. */
  documents?(context: RenderContext): SettingsDocument[];
  /**
   * Userdata without the generated values saved under these keys (all, if none is given), and the keys that had one.
   * Values in `context.generated` whose place's file is `config:KEY` are forgotten by the caller,
   * as are those in `named`.
   */
  forgetGenerated(
    context: RenderContext,
    keys: readonly string[],
  ): { userdata: Files; forgotten: string[]; named?: NamedValue[] };
}

export interface NamedImage {
  name: string;
  file?: string | undefined;
}

/** A generated value that goes by a name, not by a place. */
export interface NamedValue {
  function: string;
  site: string;
}
