import { expect } from "bun:test";
import { join } from "node:path";
import { type Host, objectsIn, readTree, scratchFolder } from "./agent.ts";
import { configMapOf, INSTALL, shopHost } from "./shop.ts";

/** Numbers from 0 up to 1, the same for the same seed. */
export function seeded(seed: number): () => number {
  let draws = 0;
  return () => new Bun.CryptoHasher("sha256").update(`${seed}/${draws++}`).digest().readUInt32BE() / 2 ** 32;
}

/** Like `Host.ok`, but lets other processes, and servers in this one, run meanwhile. */
export async function succeed(host: Host, args: string[]): Promise<string> {
  const { code, stdout, stderr } = await host.spawn(args).done;
  if (code !== 0) throw new Error(`agent ${args.join(" ")} exited ${code}\n${stderr}`);
  return stdout;
}

export const jsonOf = async (host: Host, args: string[]) => JSON.parse(await succeed(host, [...args, "-o", "json"]));

/** Puts a numbered release upstream, and returns the command that pulls it with that number as its label. */
export function publish(host: Host, release: number): string[] {
  host.write({ "release/number.yaml": configMapOf("number", `release: "${release}"`) });
  return ["pull", "--version", `${release}`];
}

/** A host with release 0 installed. */
export async function installedWith(flags: string[]): Promise<Host> {
  const host = shopHost();
  publish(host, 0);
  await succeed(host, [...INSTALL, "--version", "0", ...flags]);
  return host;
}

/** Every version that was ever listed, so that retention cannot hide a gap or a repeat. */
export class Ledger {
  readonly #seen = new Map<number, { version: string; digest: string }>();

  constructor(readonly host: Host) {}

  /** Reads the history, checks that it has no gap and rewrites nothing, and returns the newest release's number. */
  async read(): Promise<number> {
    const versions = await jsonOf(this.host, ["versions"]);
    for (const [index, { sequence, version, digest, status }] of versions.entries()) {
      expect({ sequence, status }).toEqual({ sequence: versions[0].sequence + index, status: "pending" });
      if (!this.#seen.has(sequence)) this.#seen.set(sequence, { version, digest });
      expect({ version, digest }).toEqual(this.#seen.get(sequence)!);
    }
    return Number(versions.at(-1).version);
  }

  /** Releases 0 to `last` were each stored once and in order, the store verifies, and the operator's inputs are whole. */
  async expectSound(last: number): Promise<void> {
    await this.read();
    const stored = [...this.#seen].map(([sequence, { version }]) => [sequence, version]);
    expect(stored).toEqual(Array.from({ length: last + 1 }, (_, release) => [release, `${release}`]));
    await succeed(this.host, ["store", "verify"]);
    const objects = await renderedOn(this.host);
    expect(objects["ConfigMap/number"].data.release).toBe(`${last}`);
    expect(objects["ConfigMap/settings"].data.hostname).toBe("shop.example.com");
    expect(objects["Deployment/web"].spec.replicas).toBe(3);
  }
}

/** Like `Host.rendered`, without blocking this process. */
export async function renderedOn(host: Host): Promise<Record<string, any>> {
  const dest = scratchFolder();
  await succeed(host, ["download", "--dest", dest]);
  const files = Object.entries(readTree(join(dest, "rendered")));
  return objectsIn(...files.filter(([path]) => path.endsWith(".yaml")).map(([, text]) => text));
}
