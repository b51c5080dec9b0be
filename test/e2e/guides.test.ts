// Runs the guides that need no server, as they are written. The others are in test/real.
import { expect, test } from "bun:test";
import { follow, shellBlocks } from "../support/manual.ts";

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
