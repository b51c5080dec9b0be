import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { sha256 } from "../../../core/files.ts";
import { AGENT, Host, PROJECT, readTree, scratchFolder } from "../agent.ts";

export const FIXTURES = join(PROJECT, "test/fixtures/compatibility");

/** Where the site seemed to be when it was written. */
export const SITE = "/srv";

/** The releases that left a fixture. */
export function frozenReleases(): string[] {
  return readdirSync(FIXTURES).filter((name) => /^\d+\.\d+\.\d+/.test(name));
}

export const siteArchive = (release: string) => join(FIXTURES, release, "site.tar.gz");
export const interfaceFile = (release: string) => join(FIXTURES, release, "interface.txt");

/** A copy of a release's site, and what that release read in it. Only the settings follow it to its new folder. */
export async function openSite(release: string) {
  const host = new Host();
  for (const [path, file] of await new Bun.Archive(readFileSync(siteArchive(release))).files()) {
    const moved = async () => (await file.text()).replaceAll(`"${SITE}/`, `"${host.folder}/`);
    host.write({ [path]: path.endsWith("/settings.json") ? await moved() : await file.bytes() });
  }
  return { host, expected: JSON.parse(readFileSync(host.path("expected.json"), "utf8")) };
}

/** A host named "site" whose folder the agent sees at `SITE`. It needs root. */
export class MountedHost extends Host {
  protected override commandLine(args: string[]): string[] {
    const script = `PATH=/usr/bin:/bin; mount --bind . ${SITE}; hostname site; cd ${SITE}
      exec env PATH= HOME=${SITE}/home AGENT_DATA_DIR=${SITE}/data "$@"`;
    return ["/usr/bin/unshare", "--mount", "--uts", "/bin/sh", "-ec", script, "sh", AGENT, ...args];
  }
}

/** A node of the site, by the flags that lead to its data. */
export class Node {
  constructor(
    readonly host: Host,
    readonly flags: string[],
  ) {}

  run(...args: string[]) {
    return this.host.run([...args, ...this.flags]);
  }

  ok(...args: string[]): string {
    return this.host.ok([...args, ...this.flags]).stdout;
  }

  json(...args: string[]): any {
    return JSON.parse(this.ok(...args, "-o", "json"));
  }

  /** The files of a version, by default the newest. */
  download(app: string, sequence?: number): Record<string, string> {
    const dest = join(scratchFolder(), "version");
    this.ok("download", app, "--dest", dest, ...(sequence === undefined ? [] : [`--sequence=${sequence}`]));
    return readTree(dest, "latin1");
  }

  /** All that the node can tell of an app. */
  describe(app: string) {
    const versions = this.json("versions", app);
    const hashesOf = (tree: Record<string, string>) =>
      Object.fromEntries(Object.entries(tree).map(([path, text]) => [path, sha256(text).slice(0, 16)]));
    const { app: _, upstream, trustKeys, credentials } = this.json("upstream", "get", app);
    return {
      versions,
      files: versions.map(({ sequence }) => hashesOf(this.download(app, sequence))),
      config: this.json("config", "get", app, "--show-secrets"),
      source: { upstream, trustKeys, credentials },
    };
  }

  describeSupportBundles() {
    return this.json("support-bundle", "list").map((bundle) => {
      const { path, reportPath } = this.json("support-bundle", "get", bundle.id, "--output", scratchFolder());
      return { bundle, sha256: sha256(readFileSync(path)), report: JSON.parse(readFileSync(reportPath, "utf8")) };
    });
  }
}
