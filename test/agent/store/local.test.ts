import { expect, test } from "bun:test";
import { readdirSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { LocalBlobs } from "../../../agent/store/local.ts";
import { scratchFolder } from "../../support/agent.ts";
import { blobsContract, bytes } from "../../support/blobs-contract.ts";

blobsContract(async () => {
  const folder = scratchFolder();
  return () => new LocalBlobs(folder);
});

test("unfinished writes are never listed, and only old ones are swept", async () => {
  const blobs = new LocalBlobs(scratchFolder());
  const folder = join(blobs.location, "a");
  await blobs.put("a/whole", bytes("x"));
  for (const name of ["old.partial", "new.partial"]) writeFileSync(join(folder, name), "x");
  for (const name of ["old.partial", "whole"]) utimesSync(join(folder, name), 1, 1);
  expect((await blobs.list("a")).map(({ key }) => key)).toEqual(["a/whole"]);
  expect(await blobs.sweep("a", new Date(10_000))).toBe(1);
  expect(readdirSync(folder).sort()).toEqual(["new.partial", "whole"]);
});
