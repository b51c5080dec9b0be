// Runs the guides that need no server, as they are written. The others are in test/real.
import { expect, test } from "bun:test";
import { Host } from "../support/agent.ts";
import { follow, shellBlocks } from "../support/manual.ts";
import { ReplicatedServer } from "../support/replicated.ts";
import { ROOT } from "../support/replicated-license.ts";

test("the README's trial shows the vendor's changes alone", async () => {
  const [trial] = await follow(shellBlocks("README.md").filter((block) => !block.startsWith("scripts/")));
  expect(trial).toContain("+  TITLE: Tides at Newlyn");
  expect(trial).toMatch(/^\+.*web:1\.1\.0/m);
  expect(trial).not.toMatch(/replicas|Secret "/);
});

test("an overlay is written and changed", async () => {
  const [written, changed] = await follow(shellBlocks("docs/overlays.md"));
  expect(written).toContain("replicas: 3");
  expect(changed).toContain("-  replicas: 3\n+  replicas: 5");
});

test("a vendor publishes, recalls and changes keys, and the operator follows", async () => {
  const printed = await follow([...shellBlocks("docs/publishing.md"), "agent pull\n"]);
  expect(printed[2]).toContain("Stored tidewatch 1.1.0 as sequence 1 (pending)");
  expect(printed.slice(4).join("")).toContain("was recalled: Wrong tide times");
});

test("the template example prints what it says", async () => {
  expect(await follow(shellBlocks("docs/template-functions.md"))).toEqual(["42 SHOP\n"]);
});

test("an app taken over from KOTS follows its vendor from the release that it runs", async () => {
  using server = new ReplicatedServer().publish("0.9.0", { isRequired: true }).publish("1.0.0");
  server.publish("1.1.0", { isRequired: true }).publish("1.2.0");
  const host = new Host({
    "license.yaml": server.license,
    "root.pem": ROOT.pem,
    "upstream/shop.yaml": "apiVersion: v1\nkind: ConfigMap\nmetadata: {name: shop}\n",
  });
  host.ok(["install", "upstream", "--name", "shop", "--version", "1.0.0", "--license-file", "license.yaml"]);
  const standIn = ["--replicated-endpoint", server.url, "--trust-key", "root.pem"];
  for (const args of [["upstream", "set", "shop", "replicated://shop", ...standIn], ["pull"]]) {
    expect(await host.spawn(args).done).toMatchObject({ code: 0 });
  }
  expect(host.versions().map(({ version }) => version)).toEqual(["1.0.0", "1.1.0", "1.2.0"]);
});
