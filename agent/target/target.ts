import type { Problem } from "../../core/errors.ts";
import type { Question } from "../../core/facts.ts";
import type { Files } from "../../core/files.ts";
import type { Site } from "../../core/format.ts";
import type { ResourceState } from "../../core/health/state.ts";
import type { Deployable } from "../../core/version.ts";
import type { YamlMap } from "../../core/yaml/index.ts";

/** A stored version, opened for a target. */
export interface TargetVersion extends Deployable {
  site: Site;
  sequence: number;
  /** The vendor's label. */
  version: string;
  /** The release's own files. */
  releaseFiles: Files;
  /** The whole archive. */
  tree: Files;
}

/** One thing that a deploy puts on a target. It is kept in the history, so it holds no secret. */
export interface InventoryEntry {
  /** Equal for the same thing in any version. */
  key: string;
  /** Whatever the target needs to remove it without the version that made it. */
  [field: string]: string | number | boolean | undefined;
}

export interface DeployRequest {
  version: TargetVersion;
  /** All that earlier deploys may have left, finished or not. What `version` lacks of it is removed. */
  inventory: readonly InventoryEntry[];
  /** The version that was last deployed whole, opened on demand. */
  previous(): Promise<TargetVersion | undefined>;
  /** `resume` finishes a deploy of this version that was cut off. */
  mode: "deploy" | "rollback" | "resume";
  /** For each wait that the release gives no limit of its own. */
  timeoutMs: number;
  /** Aborted when this node may no longer deploy: nothing more must be changed. */
  signal: AbortSignal;
}

/** A way in which the target differs from a stored version. It names fields, never their values. */
export interface Drift {
  kind: string;
  name: string;
  namespace: string;
  change: "missing" | "changed";
  fields: string[];
}

/** Where versions are deployed. Adding a kind adds one of these to the table in `table.ts`. */
export interface Target {
  /** Where this is, for messages. */
  readonly location: string;
  /** Answers by `questionKey`. */
  answer(questions: readonly Question[]): Promise<YamlMap>;
  /** What this target cannot honour in a version, which is then held. It changes nothing. */
  objections(version: TargetVersion): Problem[];
  inventoryOf(version: TargetVersion): Promise<InventoryEntry[]>;
  /**
   * Safe to run again after being cut off at any point. A failure uninstalls nothing.
   * @throws {InputError} Naming the object and the cause.
   */
  deploy(request: DeployRequest): Promise<void>;
  undeploy(request: Omit<DeployRequest, "version" | "mode">): Promise<void>;
  observe(version: TargetVersion): Promise<ResourceState[]>;
  /**
   * Reports the states at once and on every change, riding out outages, until the signal ends it.
   * During one, `onChange` is given the `outage`, and every state is missing. The service passes a version's outline.
   */
  watch(
    version: TargetVersion,
    onChange: (states: ResourceState[], outage?: Error) => void,
    signal: AbortSignal,
  ): Promise<void>;
  drift(version: TargetVersion): Promise<Drift[]>;
}
