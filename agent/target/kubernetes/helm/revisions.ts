import { describeId, idOf, type ObjectId } from "../../../../core/manifest.ts";
import { mapAt, stringAt } from "../../../../core/yaml/index.ts";
import type { KubeObject } from "../../../kubernetes/cluster.ts";
import type { Scope } from "./job.ts";
import { decodeRelease, encodeRelease, type Release, type Status } from "./release.ts";

const HOOKS_DONE = "longshore.dev/hooks-done";

/** One release Secret. Its labels say enough for most purposes, so it is unpacked only on demand. */
export class Revision {
  readonly #scope: Scope;
  #secret: KubeObject;
  #release: Release | undefined;

  constructor(scope: Scope, secret: KubeObject, release?: Release) {
    this.#scope = scope;
    this.#secret = secret;
    this.#release = release;
  }

  get id(): ObjectId {
    return { ...idOf(this.#secret), apiVersion: "v1", kind: "Secret" };
  }

  /** Unlike the number, never used twice. */
  get uid(): string {
    return stringAt(this.#secret, "metadata", "uid") ?? "";
  }

  get number(): number {
    return Number(stringAt(this.#secret, "metadata", "labels", "version"));
  }

  get status(): Status {
    return stringAt(this.#secret, "metadata", "labels", "status") as Status;
  }

  get release(): Release {
    this.#release ??= decodeRelease(stringAt(this.#secret, "data", "release") ?? "", describeId(this.id));
    return this.#release;
  }

  /** Whether the hooks of this event have all succeeded, so that a run that resumes need not repeat them. */
  hasRun(event: string): boolean {
    return this.#eventsDone().includes(event);
  }

  markRun(event: string): Promise<void> {
    return this.#save({ [HOOKS_DONE]: [...this.#eventsDone(), event].join(",") });
  }

  setStatus(status: Status, description = this.release.info.description): Promise<void> {
    Object.assign(this.release.info, { status, description });
    return this.#save({ [HOOKS_DONE]: null });
  }

  async delete(): Promise<void> {
    this.#scope.signal.throwIfAborted();
    await this.#scope.cluster.delete(this.id, { signal: this.#scope.signal });
  }

  #eventsDone(): string[] {
    return stringAt(mapAt(this.#secret, "metadata", "annotations"), HOOKS_DONE)?.split(",") ?? [];
  }

  async #save(annotations: Record<string, string | null>): Promise<void> {
    this.#scope.signal.throwIfAborted();
    const labels = { status: this.release.info.status, modifiedAt: unixTime() };
    const patch = { metadata: { labels, annotations }, data: { release: encodeRelease(this.release) } };
    this.#secret = await this.#scope.cluster.patch(this.id, patch, { type: "merge" });
  }
}

/** A release's revisions, oldest first. */
export class Revisions {
  readonly #scope: Scope;
  #all: Revision[];

  private constructor(scope: Scope, all: Revision[]) {
    this.#scope = scope;
    this.#all = all;
  }

  static async read(scope: Scope): Promise<Revisions> {
    const labelSelector = `owner=helm,name=${scope.releaseName}`;
    const secrets = await scope.cluster.list("v1", "Secret", { namespace: scope.namespace, labelSelector });
    const all = secrets.map((secret) => new Revision(scope, secret)).filter(({ number }) => number > 0);
    all.sort((a, b) => a.number - b.number);
    return new Revisions(scope, all);
  }

  get all(): readonly Revision[] {
    return this.#all;
  }

  get last(): Revision | undefined {
    return this.#all.at(-1);
  }

  /** The last that was deployed whole, unless the release has been uninstalled since. */
  get good(): Revision | undefined {
    const since = this.#all.slice(this.#all.findLastIndex(({ status }) => status.startsWith("uninstall")) + 1);
    // Helm also calls a failed revision superseded, so one that is deployed says more.
    const latest = (wanted: Status): Revision | undefined => since.findLast(({ status }) => status === wanted);
    return latest("deployed") ?? latest("superseded");
  }

  /** Those whose objects may be in the cluster: the good one, and every attempt since. */
  get live(): Revision[] {
    const from = this.good?.number ?? this.#all.findLast(({ status }) => status === "uninstalled")?.number ?? 0;
    return this.#all.filter(({ number, status }) => number >= from && status !== "uninstalled");
  }

  /** Fails if someone else has taken the number meanwhile. */
  async add(release: Release): Promise<Revision> {
    const { cluster, namespace, signal } = this.#scope;
    const { name, version, info } = release;
    const labels = { name, owner: "helm", status: info.status, version: `${version}`, createdAt: unixTime() };
    const secret = {
      apiVersion: "v1",
      kind: "Secret",
      type: "helm.sh/release.v1",
      metadata: { name: `sh.helm.release.v1.${name}.v${version}`, namespace, labels },
      data: { release: encodeRelease(release) },
    };
    signal.throwIfAborted();
    const revision = new Revision(this.#scope, await cluster.create(secret, { namespace, signal }), release);
    this.#all.push(revision);
    return revision;
  }

  /** Marks as superseded whatever else claims to be deployed. */
  async supersedeAllBut(current: Revision): Promise<void> {
    const others = this.#all.filter((revision) => revision !== current && revision.status === "deployed");
    await Promise.all(others.map((revision) => revision.setStatus("superseded")));
  }

  /** Forgets the oldest beyond `most` (0 for no limit), but never the only record of what may be in the cluster. */
  async trim(most: number): Promise<void> {
    const excess = this.#all.length - most;
    if (most === 0 || excess <= 0) return;
    const { good, last, live } = this;
    const needless = (revision: Revision): boolean =>
      !live.includes(revision) ||
      (revision !== good && revision !== last && revision.release.manifest === last?.release.manifest);
    const dropped = this.#all.filter(needless).slice(0, excess);
    await Promise.all(dropped.map((revision) => revision.delete()));
    this.#all = this.#all.filter((revision) => !dropped.includes(revision));
  }
}

function unixTime(): string {
  return `${Math.floor(Date.now() / 1000)}`;
}
