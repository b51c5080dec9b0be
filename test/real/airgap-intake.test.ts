import { expect, setDefaultTimeout, test } from "bun:test";
import { Host, readTree } from "../support/agent.ts";
import { alter, bundleOf } from "../support/bundles.ts";
import { digestOf, imageParts } from "../support/kots-airgap.ts";
import { startRegistry } from "../support/registry.ts";
import { expectRefusal } from "../support/shop.ts";

setDefaultTimeout(120_000);

const [OLD, NEW] = ["vendor.test/acme/web:1", "vendor.test/acme/web:2"];
const full = () => bundleOf("1.1.0", { images: { [OLD]: ["base layer", "old layer"] } });
const delta = () =>
  bundleOf("1.2.0", {
    images: { [NEW]: ["base layer", "new layer"] },
    since: { version: "1.1.0", image: OLD, layers: ["base layer"] },
  });

const into = ({ host }: { host: string }) => ["--registry", `${host}/site`, "--registry-plain-http"];
const labels = (host: Host) => host.versions().map(({ version }) => version);

async function installed(registry: { host: string }) {
  const host = new Host({ "first.airgap": await bundleOf("1.0.0"), "drop/.keep": "" });
  host.ok(["install", "first.airgap", "--drop-folder", "drop", ...into(registry)]);
  return host;
}

test("a delta without its base, a collision and an altered layer change neither registry nor store", async () => {
  await using registry = await startRegistry();
  const [fresh, host] = [new Host(), await installed(registry)];
  const before = readTree(host.dataDir);
  const twins = { "a.test/one/web:1": ["one"], "b.test/two/web:1": ["two"] };
  const cases: [Uint8Array, ...string[]][] = [
    [await delta(), "a delta on version 1.1.0", `${NEW}: 1 of its 3 blobs`],
    [await bundleOf("1.1.0", { images: twins }), ...Object.keys(twins), `${registry.host}/site/web:1`],
    [alter(await full(), "old layer", "bad layer"), "altered or damaged"],
  ];
  for (const [bundle, ...said] of cases) {
    fresh.write({ "bad.airgap": bundle });
    expectRefusal(fresh.run(["install", "bad.airgap", ...into(registry)]), 1, ...said);
    expectRefusal(host.run(["pull", "--airgap-bundle", fresh.path("bad.airgap")]), 1, ...said);
  }
  expect(readTree(registry.storage)).toEqual({});
  expect(readTree(fresh.dataDir)).toEqual({});
  expect(readTree(host.dataDir)).toEqual(before);
});

test("a delta waits in the drop folder for its base", async () => {
  await using registry = await startRegistry();
  const host = await installed(registry);
  host.write({ "drop/delta.airgap": await delta() });
  expect(host.ok(["pull"]).stderr).toContain("a delta on version 1.1.0");
  expect(labels(host)).toEqual(["1.0.0"]);
  host.write({ "drop/full.airgap": await full() });
  host.ok(["pull"]);
  expect(labels(host)).toEqual(["1.0.0", "1.1.0", "1.2.0"]);
  const { image } = host.rendered()["Deployment/d0"].spec.template.spec.containers[0];
  const { stdout } = Bun.spawnSync(["skopeo", "inspect", "--raw", "--tls-verify=false", `docker://${image}`]);
  expect(digestOf(stdout)).toBe(digestOf(imageParts(["base layer", "new layer"]).manifest));
});

test("a registry that refuses the push fails each pull, and is not held against the bundle", async () => {
  await using registry = await startRegistry({ readOnly: true });
  const host = await installed(registry);
  host.write({ "drop/full.airgap": await full() });
  expectRefusal(host.run(["pull"]), 1, registry.host);
  expectRefusal(host.run(["pull"]), 1, registry.host);
  expect(labels(host)).toEqual(["1.0.0"]);
  host.ok(["pull", "--disable-image-push"]);
  expect(labels(host)).toEqual(["1.0.0", "1.1.0"]);
});
