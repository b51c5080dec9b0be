import { expect, test } from "bun:test";
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { Host, scratchFolder, writeTree } from "../support/agent.ts";
import { pushTestImage } from "../support/images.ts";
import { digestOf, kotsRelease } from "../support/kots-airgap.ts";
import { startRegistry } from "../support/registry.ts";
import { expectRefusal } from "../support/shop.ts";

const TIMEOUT = 120_000;
const WEB = "vendor.test/acme/web:1";
const [BASE, APP] = [
  { size: 600_000, seed: 1 },
  { size: 5000, seed: 2 },
];

function run(...command: string[]) {
  const { success, stdout, stderr } = Bun.spawnSync(command);
  if (!success) throw new Error(`${command.join(" ")}\n${stderr}`);
  return stdout;
}
const copy = (...args: string[]) => run("skopeo", "--insecure-policy", "copy", "--src-tls-verify=false", ...args);
const inspect = (name: string, ...flags: string[]) =>
  run("skopeo", "inspect", "--tls-verify=false", ...flags, `docker://${name}`);

/** Pulls every architecture, which checks each blob, and gives the digest. */
function pulled(name: string) {
  const folder = scratchFolder();
  copy("--all", "--preserve-digests", `docker://${name}`, `dir:${folder}`);
  return digestOf(readFileSync(join(folder, "manifest.json")));
}

async function install(folder: string, site: { host: string }, spec: object, images: string[]) {
  writeTree(folder, await kotsRelease(spec, images));
  const host = new Host();
  run("tar", "-czf", host.path("shop.airgap"), "-C", folder, "images", "app.tar.gz", "airgap.yaml");
  const args = ["install", "shop.airgap", "--registry", `${site.host}/site`, "--registry-plain-http"];
  const result = await host.spawn(args).done;
  const imageOf = (index: number) => host.rendered()[`Deployment/d${index}`].spec.template.spec.containers[0].image;
  return { host, result, imageOf };
}

function placeIn(folder: string, path: string) {
  const file = join(folder, "images/docker-archive/vendor.test/acme", path);
  mkdirSync(dirname(file), { recursive: true });
  return file;
}

test(
  "a registry's own storage arrives with every architecture, at its digests",
  async () => {
    await using vendor = await startRegistry();
    await using site = await startRegistry();
    const web = await pushTestImage(vendor.host, "web:1", {
      layers: [BASE, APP],
      platforms: ["linux/amd64", "linux/arm64"],
    });
    const db = await pushTestImage(vendor.host, "db:2", { layers: [BASE] });
    const folder = scratchFolder();
    cpSync(vendor.blobFile(db).replace(/\/docker\/registry\/v2\/.*/, ""), join(folder, "images"), { recursive: true });
    const savedImages = [WEB, `vendor.test/acme/db@${db}`];
    const { host, result, imageOf } = await install(folder, site, { format: "docker", savedImages }, savedImages);
    expect(result).toMatchObject({ code: 0 });
    expect([imageOf(0), imageOf(1)]).toEqual([`${site.host}/site/web:1`, `${site.host}/site/db@${db}`]);
    expect([pulled(imageOf(0)), pulled(imageOf(1))]).toEqual([web, db]);
    expect(host.versions()).toMatchObject([{ version: "1.2.0" }]);
    expect(readdirSync(join(host.dataDir, "scratch"))).toEqual([]);
  },
  TIMEOUT,
);

test(
  "saved images arrive with their config and layers, and an OCI one at its digest",
  async () => {
    await using vendor = await startRegistry();
    await using site = await startRegistry();
    await pushTestImage(vendor.host, "web:1", { layers: [BASE, APP, BASE] });
    const db = await pushTestImage(vendor.host, "db:2", { layers: [APP] });
    const folder = scratchFolder();
    copy(`docker://${vendor.host}/web:1`, `docker-archive:${placeIn(folder, "web/1")}`);
    copy(
      "--preserve-digests",
      `docker://${vendor.host}/db:2`,
      `oci-archive:${placeIn(folder, `db/${db.replace(":", "/")}`)}`,
    );
    symlinkSync("1", placeIn(folder, "web/stable"));
    const { result, imageOf } = await install(folder, site, {}, [WEB, `vendor.test/acme/db@${db}`]);
    expect(result).toMatchObject({ code: 0 });
    expect(pulled(imageOf(0))).toBe(pulled(`${site.host}/site/web:stable`));
    expect(pulled(imageOf(1))).toBe(db);
    const { rootfs } = JSON.parse(`${inspect(`${vendor.host}/web:1`, "--config")}`);
    expect(JSON.parse(`${inspect(imageOf(0), "--config")}`).rootfs).toEqual(rootfs);
    expect(JSON.parse(`${inspect(imageOf(0), "--raw")}`).layers.map(({ digest }) => digest)).toEqual(rootfs.diff_ids);
    // Docker's own format can be made from it again.
    copy(`docker://${imageOf(0)}`, `docker-archive:${join(scratchFolder(), "back.tar")}`);
  },
  TIMEOUT,
);

test(
  "a digest that saving has lost is refused, with nothing pushed or stored",
  async () => {
    await using vendor = await startRegistry();
    await using site = await startRegistry();
    const db = await pushTestImage(vendor.host, "db:2", { layers: [APP] });
    const folder = scratchFolder();
    copy(`docker://${vendor.host}/db:2`, `docker-archive:${placeIn(folder, `db/${db.replace(":", "/")}`)}`);
    const { host, result } = await install(folder, site, {}, [`vendor.test/acme/db@${db}`]);
    expectRefusal(result, 1, `vendor.test/acme/db@${db} is pinned to a digest that this bundle cannot keep`);
    expect(await (await fetch(`http://${site.host}/v2/_catalog`)).json()).toEqual({ repositories: [] });
    expect(host.run(["versions"]).stdout).not.toContain("1.2.0");
  },
  TIMEOUT,
);
