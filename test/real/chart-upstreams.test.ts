import { expect, test } from "bun:test";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { Network } from "../../agent/net/network.ts";
import { open } from "../../agent/upstream/oci.ts";
import { sha256 } from "../../core/files.ts";
import { Host } from "../support/agent.ts";
import { QUIET } from "../support/app-history.ts";
import { startRegistry, USER } from "../support/registry.ts";
import { tool } from "../support/tools.ts";

/** A vendor with real Helm. */
class Vendor extends Host {
  async helm(...args: string[]): Promise<string> {
    const child = Bun.spawn([tool("helm"), ...args], { cwd: this.folder, env: { HOME: this.folder }, stderr: "pipe" });
    const said = (await Promise.all([child.stdout.text(), child.stderr.text()])).join("");
    if ((await child.exited) !== 0) throw new Error(said);
    return said;
  }

  async pack(version: string): Promise<string> {
    this.write({
      "web/Chart.yaml": `apiVersion: v2\nname: web\nversion: ${version}\n`,
      "web/templates/map.yaml":
        "apiVersion: v1\nkind: ConfigMap\nmetadata: {name: web}\ndata:\n  is: {{ .Chart.Version }} {{ .Values.color }}\n",
    });
    await this.helm("package", "web", "-d", "repo");
    return this.path(`repo/web-${version}.tgz`);
  }

  async push(registry, version: string, folder = "charts") {
    const file = await this.pack(version);
    const transport = registry.caFile ? ["--ca-file", registry.caFile] : ["--plain-http"];
    const user = ["--username", USER.username, "--password", USER.password];
    const said = await this.helm("push", file, `oci://${registry.host}/${folder}`, ...transport, ...user);
    return { manifest: /sha256:\w+/.exec(said)[0], layer: `sha256:${sha256(readFileSync(file))}` };
  }
}

const LOGIN = { AGENT_UPSTREAM_USERNAME: USER.username, AGENT_UPSTREAM_PASSWORD: USER.password };
const PINNED = ["--version", "~1.4", "--set", "color=red"];

/** Installs under a constraint, upgrades within it, and then meets a damaged release. */
async function follow(source: string[], publish, damage, { env = {}, flags = [] } = {}) {
  const host = new Host();
  const run = (...args) => host.spawn([...args, ...flags], { env }).done;
  const stored = () => [host.versions().length, host.rendered()["ConfigMap/web"].data.is];
  for (const version of ["1.4.9", "1.5.0"]) await publish(version);
  expect(await run("install", ...source, ...PINNED)).toMatchObject({ code: 0 });
  expect(await run("pull")).toMatchObject({ code: 0 });
  expect(stored()).toEqual([1, "1.4.9 red"]);
  await publish("1.4.10+b.1");
  expect(await run("pull")).toMatchObject({ code: 0 });
  expect(stored()).toEqual([2, "1.4.10+b.1 red"]);
  damage(await publish("1.4.11"));
  expect(await run("pull")).toMatchObject({ code: 1, stderr: expect.stringContaining("does not match its digest") });
  expect(stored()).toEqual([2, "1.4.10+b.1 red"]);
}

test.each([
  ["YAML", []],
  ["JSON", ["--json"]],
])("a Helm repository with an index in %s installs and upgrades", async (_name, flags) => {
  const vendor = new Vendor();
  using server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch({ url }) {
      const file = Bun.file(vendor.path(`.${decodeURIComponent(new URL(url).pathname)}`));
      return (await file.exists()) ? new Response(await file.bytes()) : new Response("", { status: 404 });
    },
  });
  const publish = async (version) => {
    const file = await vendor.pack(version);
    await vendor.helm("repo", "index", "repo", ...flags);
    return file;
  };
  await follow([`${server.url}repo`, "--chart", "web"], publish, (file) => appendFileSync(file, "x"));
});

test.each([{}, { auth: "basic" }, { auth: "token", tls: true }])(
  "a registry with %j installs and upgrades",
  async (options: any) => {
    await using registry = await startRegistry(options);
    const vendor = new Vendor();
    await follow(
      [`oci://${registry.host}/charts/web`, ...(options.tls ? [] : ["--plain-http"])],
      (version) => vendor.push(registry, version),
      ({ layer }) => writeFileSync(registry.blobFile(layer), readFileSync(registry.blobFile(layer)).reverse()),
      { env: options.auth ? LOGIN : {}, flags: options.tls ? ["--ca-file", registry.caFile] : [] },
    );
  },
);

test("a tag or digest pins a chart, and refusals are in the registry's words", async () => {
  await using registry = await startRegistry({ auth: "token" });
  const vendor = new Vendor();
  const { manifest } = await vendor.push(registry, "1.0.0+a", "public");
  await vendor.push(registry, "2.0.0", "public");
  const context = { network: new Network({}), report: QUIET, now: () => new Date(), trustKeys: [], plainHttp: true };
  const at = (path, more = {}) =>
    open(`oci://${registry.host}/${path}`, { ...context, credentials: {}, ...more } as any);
  for (const pin of [":1.0.0+a", ":1.0.0_a", `@${manifest}`, `:2.0.0@${manifest}`]) {
    const [upstream, before] = [at(`public/web${pin}`), registry.issued.length];
    const listing = await upstream.list(undefined);
    expect(listing.offers).toMatchObject([{ version: "1.0.0+a", digest: manifest }]);
    expect(await upstream.list(listing)).toBe(listing);
    expect([...(await upstream.fetch(listing.offers[0])).files.keys()].sort()).toEqual([
      "Chart.yaml",
      "templates/map.yaml",
    ]);
    expect(registry.issued.slice(before)).toEqual(["repository:public/web:pull"]);
  }
  const refusalOf = (path, more = {}) =>
    at(path, more)
      .list(undefined)
      .catch((error) => error.message);
  expect(await refusalOf("public/web:3.0.0")).toContain("MANIFEST_UNKNOWN");
  expect(await refusalOf("private/web")).toContain("UNAUTHORIZED");
  expect(await refusalOf("public/web", { credentials: { ...USER, password: "no" } })).toContain("wrong password");
  expect(await refusalOf("public/web", { plainHttp: false })).toContain("--plain-http");
  appendFileSync(registry.blobFile(manifest), " ");
  expect(await refusalOf(`public/web@${manifest}`)).toContain("does not match its digest");
});
