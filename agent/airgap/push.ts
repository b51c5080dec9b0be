import { InputError } from "../../core/errors.ts";
import type { Registry } from "../../core/format.ts";
import { destinationOf, refuseCollisions } from "../../core/images.ts";
import { mapInParallel } from "../../core/parallel.ts";
import { formatBytes } from "../../core/wording.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { RegistryWriter } from "../registry/writer.ts";
import type { BlobRef, Bundle } from "./bundle.ts";
import { MissingBaseError } from "./site-failure.ts";

export type PushContext = Pick<Agent, "network" | "report" | "now"> & { plainHttp: boolean };

/** Each blob counts once, however many images have it. */
export interface PushResult {
  sent: number;
  /** Those that the registry had. */
  skipped: number;
  /** The size of those sent. */
  bytes: number;
}

/** Where a blob has to go, and where it is. */
interface Placement {
  blob: BlobRef;
  /** The repositories that need it and lack it. */
  lacking: string[];
  /** A repository that has it. */
  source: string | undefined;
}

const AT_ONCE = 4;
const PROGRESS_STEP_BYTES = 2 ** 20;

/**
 * Puts a bundle's images in a registry at their original digests. Tags come last, so none ever names part of an image.
 * The registry is the only record of progress: after any failure, another call sends just what is missing.
 */
export async function pushImages(bundle: Bundle, registry: Registry, context: PushContext): Promise<PushResult> {
  const push = new Push(bundle, registry, context);
  const result = await push.blobs(await push.survey(() => true));
  await push.manifests();
  return result;
}

/** Refuses a delta if the registry lacks a layer that it leaves out. It changes nothing. */
export async function checkBase(bundle: Bundle, registry: Registry, context: PushContext): Promise<void> {
  await new Push(bundle, registry, context).survey(({ digest }) => !bundle.holds(digest));
}

class Push {
  readonly #bundle: Bundle;
  readonly #registry: Registry;
  readonly #report: PushContext["report"];
  readonly #writer: RegistryWriter;

  constructor(bundle: Bundle, registry: Registry, { network, now, plainHttp, report }: PushContext) {
    const { host, username, password } = registry;
    const names = bundle.images.map(({ name }) => name);
    refuseCollisions(names, registry);
    this.#bundle = bundle;
    this.#registry = registry;
    this.#report = report;
    this.#writer = new RegistryWriter(host, { network, now, plainHttp, credentials: { username, password } });
  }

  /** Asks the registry which blobs it has, and refuses if one is neither there nor in the bundle. */
  async survey(wanted: (blob: BlobRef) => boolean): Promise<Placement[]> {
    const needs = new Map<string, { blob: BlobRef; repositories: Set<string> }>();
    for (const { name, blobs } of this.#bundle.images) {
      for (const blob of blobs.filter(wanted)) {
        const need = needs.get(blob.digest) ?? { blob, repositories: new Set() };
        needs.set(blob.digest, need);
        need.repositories.add(this.#repository(name));
      }
    }
    const all = new Set(this.#bundle.images.map(({ name }) => this.#repository(name)));
    const [first] = all;
    if (first === undefined || needs.size === 0) return [];
    this.#report.progress(`Checking which layers ${this.#registry.host} has`);
    await this.#writer.logIn(first);
    const placements = await this.#each([...needs.values()], ({ blob, repositories }) =>
      this.#locate(blob, repositories, all),
    );
    const absent = placements.filter(({ blob, source }) => source === undefined && !this.#bundle.holds(blob.digest));
    if (absent.length > 0) throw this.#missingLayers(new Set(absent.map(({ blob }) => blob.digest)));
    return placements;
  }

  async blobs(placements: readonly Placement[]): Promise<PushResult> {
    const total = placements.reduce((sum, { blob, source }) => sum + (source === undefined ? blob.size : 0), 0);
    const show = this.#meter(total);
    const result = { sent: 0, skipped: 0, bytes: 0 };
    // The largest first, so that none is left to run alone at the end.
    const ordered = placements.toSorted((a, b) => b.blob.size - a.blob.size);
    await this.#each(ordered, async ({ blob, lacking, source }) => {
      let sent = false;
      for (const repository of lacking) {
        const from = source;
        const open = async (): Promise<ReadableStream<Uint8Array>> => {
          if (from === undefined) return counted(this.#bundle.openBlob(blob.digest), (bytes) => show(blob, bytes));
          return this.#bundle.holds(blob.digest)
            ? this.#bundle.openBlob(blob.digest)
            : this.#writer.openBlob(from, blob);
        };
        if ((await this.#writer.putBlob(repository, blob, open, from)) === "sent") {
          sent = true;
          result.bytes += blob.size;
        }
        source ??= repository;
      }
      result[sent ? "sent" : "skipped"]++;
    });
    return result;
  }

  async manifests(): Promise<void> {
    const images = this.#bundle.images.map(({ name, manifests }) => {
      return { ...destinationOf(name, this.#registry), manifests };
    });
    if (images.length > 0) this.#report.progress(`Pushing manifests to ${this.#registry.host}`);
    await this.#each(images, async ({ repository, manifests, tag }) => {
      for (const manifest of tag ? manifests.slice(0, -1) : manifests) {
        await this.#writer.putManifest(repository, manifest.digest, manifest);
      }
    });
    // One at a time: two spellings of a name share a tag.
    for (const { repository, manifests, tag } of images) {
      const image = manifests.at(-1);
      if (tag && image) await this.#writer.putManifest(repository, tag, image);
    }
  }

  async #locate(blob: BlobRef, needing: ReadonlySet<string>, all: ReadonlySet<string>): Promise<Placement> {
    const placement: Placement = { blob, lacking: [], source: undefined };
    for (const repository of needing) {
      if (await this.#writer.hasBlob(repository, blob)) placement.source = repository;
      else placement.lacking.push(repository);
    }
    if (placement.source !== undefined || this.#bundle.holds(blob.digest)) return placement;
    const earlier = this.#bundle.broughtBy?.(blob.digest);
    const candidates = earlier === undefined ? all : new Set([this.#repository(earlier), ...all]);
    for (const source of candidates.difference(needing)) {
      if (await this.#writer.hasBlob(source, blob)) return { ...placement, source };
    }
    return placement;
  }

  #missingLayers(absent: ReadonlySet<string>): InputError {
    const { images, base } = this.#bundle;
    const lines = images.flatMap(({ name, blobs }) => {
      const own = new Set(blobs.map(({ digest }) => digest));
      const count = own.intersection(absent).size;
      return count > 0 ? `${name}: ${count} of its ${own.size} blobs` : [];
    });
    const { host } = this.#registry;
    const Failure = base ? MissingBaseError : InputError;
    return new Failure({
      problem: base
        ? `This bundle is a delta on version ${base.version}, and ${host} lacks layers that it leaves out`
        : `Neither this bundle nor ${host} has all the layers of its images`,
      detail: lines.join("\n"),
      remedy: base
        ? `Take in the bundle of version ${base.version} (${base.digest}) first, or ask the vendor for a full bundle`
        : "Ask the vendor for a full bundle",
    });
  }

  /** Takes how much of a blob has been sent, which falls back when an upload starts again. */
  #meter(total: number): (blob: BlobRef, bytes: number) => void {
    const progress = new Map<string, number>();
    let [done, shown] = [0, Number.NEGATIVE_INFINITY];
    return ({ digest }, bytes) => {
      done += bytes - (progress.get(digest) ?? 0);
      progress.set(digest, bytes);
      if (Math.abs(done - shown) < PROGRESS_STEP_BYTES && done < total) return;
      shown = done;
      this.#report.progress(`Pushing images to ${this.#registry.host}: ${formatBytes(done)} of ${formatBytes(total)}`);
    };
  }

  /** The first failure stops the others, and is thrown once they have let go of the bundle. */
  async #each<Item, Result>(items: readonly Item[], work: (item: Item) => Promise<Result>): Promise<Result[]> {
    const failures: unknown[] = [];
    const results = await mapInParallel(items, AT_ONCE, async (item) => {
      try {
        return failures.length > 0 ? undefined : await work(item);
      } catch (error) {
        failures.push(error);
        this.#writer.stop(error);
        return undefined;
      }
    });
    if (failures.length > 0) throw failures[0];
    return results as Result[];
  }

  #repository(name: string): string {
    return destinationOf(name, this.#registry).repository;
  }
}

function counted(stream: ReadableStream<Uint8Array>, tell: (bytes: number) => void): ReadableStream<Uint8Array> {
  const reader = stream.getReader();
  let bytes = 0;
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    const { done, value } = await reader.read();
    if (done) return controller.close();
    bytes += value.length;
    tell(bytes);
    controller.enqueue(value);
  };
  return new ReadableStream<Uint8Array>({ pull, cancel: (reason) => reader.cancel(reason) }, { highWaterMark: 0 });
}
