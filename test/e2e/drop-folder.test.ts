import { afterEach, expect, test } from "bun:test";
import { appendFileSync, renameSync } from "node:fs";
import { Host } from "../support/agent.ts";
import { alter, bundleOf } from "../support/bundles.ts";
import { kotsRelease, packMembers } from "../support/kots-airgap.ts";
import { endServices, startService, until } from "../support/service.ts";
import { expectRefusal } from "../support/shop.ts";

afterEach(endServices);

const FILLED = ["--registry", "127.0.0.1:1/site", "--disable-image-push"];
const images = { "vendor.test/web:1": [`app layer${"x".repeat(5000)}`] };

const labels = (host: Host) => host.versions().map(({ version }) => version);
const refused = (host: Host) =>
  JSON.parse(host.run(["status", "-o", "json"]).stdout).refusedBundles.map(({ file }) => file);

async function watching() {
  const host = new Host({ "first.airgap": await bundleOf("1.0.0"), "drop/.keep": "" });
  host.ok(["install", "first.airgap", "--drop-folder", "drop", ...FILLED]);
  return host;
}

test("a folder installs in release order, whatever its files are called", async () => {
  const host = new Host({
    "drop/a.airgap": await bundleOf("1.10.0", { requires: ["1.9.0"] }),
    "drop/b.airgap": await bundleOf("1.9.0"),
    "drop/c.airgap": await bundleOf("1.2.0"),
    "drop/notes.txt": "Not a bundle",
  });
  expect(host.ok(["install", "drop"]).stderr).toBe("");
  expect(labels(host)).toEqual(["1.2.0", "1.9.0", "1.10.0"]);
});

test("copies under way are left alone, and the service takes them once they are whole", async () => {
  const host = await watching();
  const [short, reserved, hidden] = await Promise.all(
    ["1.1.0", "1.2.0", "1.3.0"].map((label) => bundleOf(label, { images })),
  );
  host.write({
    "drop/empty.airgap": "",
    "drop/short.airgap": short.subarray(0, 3000),
    "drop/reserved.airgap": Buffer.from(reserved).fill(0, reserved.length - 4000),
    "drop/.hidden.airgap": hidden,
  });
  expect(host.ok(["pull"]).stderr).toBe("");
  expect(labels(host)).toEqual(["1.0.0"]);

  await startService(host);
  appendFileSync(host.path("drop/short.airgap"), short.subarray(3000));
  host.write({ "drop/reserved.airgap": reserved });
  renameSync(host.path("drop/.hidden.airgap"), host.path("drop/hidden.airgap"));
  await until(() => labels(host).includes("1.3.0"));
  expect(labels(host)).toEqual(["1.0.0", "1.1.0", "1.2.0", "1.3.0"]);
});

test("a refused bundle is told of once, holds up no other, and is taken when what it needs arrives", async () => {
  const host = await watching();
  // An uncompressed layer ends in zeros, as a copy that is not finished does.
  const zeros = { "vendor.test/web:2": [`layer${"\0".repeat(4096)}`] };
  host.write({
    "drop/altered.airgap": alter(await bundleOf("1.1.0", { images }), "app layer", "bad layer"),
    "drop/good.airgap": await bundleOf("1.2.0"),
    "drop/early.airgap": await bundleOf("2.0.0", { requires: ["1.3.0"], images: zeros }),
    "drop/blog.airgap": await bundleOf("3.0.0", { app: "blog" }),
  });
  const { stderr } = host.ok(["pull"]);
  expect(stderr).toMatch(/altered.airgap.*altered or damaged/);
  expect(stderr).toMatch(/early.airgap.*skips the required release 1.3.0/);
  expect(stderr).toMatch(/blog.airgap.*for another app: "blog"/);
  expect(labels(host)).toEqual(["1.0.0", "1.2.0"]);
  expect(refused(host)).toEqual(["altered.airgap", "early.airgap"]);
  expect(host.ok(["pull"]).stderr).toBe("");

  host.write({ "drop/needed.airgap": await bundleOf("1.3.0") });
  host.ok(["pull"]);
  expect(labels(host)).toEqual(["1.0.0", "1.2.0", "1.3.0", "2.0.0"]);
  expect(refused(host)).toEqual(["altered.airgap"]);
  expect(host.run(["status"]).stdout).toContain("altered.airgap");
});

test("a fault of the host fails the pull, and the next one takes the same bundle", async () => {
  const host = await watching();
  host.write({
    "drop/kots.airgap": Bun.gzipSync(await packMembers(await kotsRelease())),
    "data/scratch": "In the way",
  });
  expectRefusal(host.run(["pull"]), 1, "scratch");
  host.write({ "data/scratch": null });
  host.ok(["pull"]);
  expect(labels(host)).toEqual(["1.0.0", "1.2.0"]);
});

test("a pin holds back later bundles until it is lifted", async () => {
  const host = await watching();
  host.write({ "drop/a.airgap": await bundleOf("1.0.1"), "drop/b.airgap": await bundleOf("2.0.0") });
  host.ok(["upstream", "set", "--version", "~1.0"]);
  host.ok(["pull"]);
  expect(labels(host)).toEqual(["1.0.0", "1.0.1"]);
  host.ok(["upstream", "set", "--unpin"]);
  host.ok(["pull"]);
  expect(labels(host)).toEqual(["1.0.0", "1.0.1", "2.0.0"]);
});
