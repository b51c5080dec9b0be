import { expect, test } from "bun:test";
import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { decodeRecord, encodeRecord } from "../../agent/store/record.ts";
import { readTree } from "../support/agent.ts";
import { configMapOf, expectRefusal, INSTALL, shopHost } from "../support/shop.ts";

const APP = "data/store/default/apps/shop";

function shopWith(versions, ...flags) {
  const host = shopHost();
  host.ok([...INSTALL, ...flags]);
  for (let n = 1; n < versions; n++) host.ok(["config", "set", `theme=t${n}`]);
  return host;
}

const sequences = (host) => host.versions().map(({ sequence }) => sequence);
const archive = (host, index) => host.path(APP, `archives/${host.versions()[index].digest.slice(7)}.tar.gz`);

function verify(host) {
  const { code, stdout } = host.run(["store", "verify", "-o", "json"]);
  return { code, ...JSON.parse(stdout).apps[0] };
}

test("--keep deletes old versions, and the store stays sound through a removal and a reinstall", () => {
  const host = shopWith(4, "--keep", "2");
  expect(sequences(host)).toEqual([2, 3]);
  expect(verify(host)).toEqual({ code: 0, name: "shop", versions: 2, damage: [], notes: [] });
  host.ok(["remove", "shop"]);
  expect(readdirSync(host.path(APP, "archives"))).toEqual([]);
  host.ok(INSTALL);
  expect(verify(host)).toMatchObject({ code: 0, versions: 1, notes: [] });
});

test("with --keep 1, a broken release neither blocks an edit nor is stored twice", () => {
  const host = shopWith(1, "--keep", "1");
  host.write({ "release/bad.yaml": configMapOf("bad", "a: repl{{ Nonsense }}") });
  expect(host.run(["pull"]).code).toBe(1);
  host.ok(["config", "set", "theme=dark"]);
  host.run(["pull"]);
  expect(sequences(host)).toEqual([1, 2]);
});

test("an archive that cannot be deleted does not fail the change", () => {
  const host = shopWith(2, "--keep", "2");
  const oldest = archive(host, 0);
  rmSync(oldest);
  mkdirSync(oldest);
  expect(host.ok(["config", "set", "theme=dark"]).stderr).toContain("could not be deleted");
  expect(sequences(host)).toEqual([1, 2]);
});

test("verify reports each damaged archive by sequence, and only notes an uncommitted upload", () => {
  const host = shopWith(3);
  host.write({ [`archives/${"0".repeat(64)}.tar.gz`]: "upload" }, APP);
  expect(verify(host)).toMatchObject({ code: 0, notes: [{ problem: expect.stringContaining("uncommitted") }] });
  writeFileSync(archive(host, 0), "junk");
  rmSync(archive(host, 1));
  expect(verify(host)).toMatchObject({ code: 1, versions: 3, damage: [{ sequence: 0 }, { sequence: 1 }] });
  expect(host.run(["store", "verify"]).stdout).toContain("sequence 0 is damaged");
  host.download(2);
});

test("verify reports lost and damaged entries, and still checks the archives", () => {
  const host = shopWith(3);
  host.write({ "log/0000000000.json": null, "log/0000000002.json": "{" }, APP);
  const damage = [{ problem: "History entry 0 is missing" }, { problem: "History entry 2 is damaged" }];
  expect(verify(host)).toMatchObject({ code: 1, versions: 3, damage });
  host.write({ "summary.json": null }, APP);
  expectRefusal(host.run(INSTALL), 1, "History entry 0 is missing");
});

test("verify reports a gap in the sequences, and a summary that differs from the log", () => {
  const host = shopWith(2);
  const file = "log/0000000001.json";
  const entry = decodeRecord(Buffer.from(readTree(host.path(APP))[file]), file);
  entry.events[0].version.sequence = 5;
  host.write({ [file]: encodeRecord(entry) }, APP);
  const damage = [
    { problem: "Sequence 5 was stored where 1 was due" },
    { problem: "The summary differs from the log" },
  ];
  expect(verify(host)).toMatchObject({ code: 1, damage });
});

test("migrate needs a destination", () => {
  expectRefusal(shopWith(1).run(["store", "migrate"]), 2, "--object-store");
});
