import { expect, test } from "bun:test";
import { existsSync, readFileSync, statSync } from "node:fs";
import { readTree } from "../support/agent.ts";
import { Vendor } from "../support/channel.ts";

const recall = ["release", "recall", "--channel", "stable", "--version"];

test("keygen keeps the private key private, and overwrites neither file", () => {
  const vendor = new Vendor();
  expect(["a", "a.pub"].map((file) => statSync(vendor.path(file)).mode & 0o777)).toEqual([0o600, 0o644]);
  vendor.write({ "c.pub": "mine" });
  const before = readTree(vendor.folder);
  for (const key of ["a", "c"])
    expect(vendor.run(["release", "keygen", "--out", key]).stderr).toContain("already exists");
  expect(readTree(vendor.folder)).toEqual(before);
});

test("a web server can read the channel, whatever the umask", () => {
  const vendor = new Vendor();
  const umask = process.umask(0o077);
  try {
    vendor.publish("1.0.0");
  } finally {
    process.umask(umask);
  }
  const paths = ["stable", "stable/archives", "stable/channel.json", vendor.archive()];
  expect(paths.map((path) => statSync(vendor.path(path)).mode & 0o777)).toEqual([0o755, 0o755, 0o644, 0o644]);
});

test("publishing the same files again only restores the archive; anything else is refused", () => {
  const vendor = new Vendor();
  vendor.publish("1.0.0", "--key=a");
  const before = readTree(vendor.channel, "hex");
  vendor.write({ [vendor.archive()]: null });
  expect(JSON.parse(vendor.publish("1.0.0", "--key=a", "-o", "json").stdout).changed).toBe(false);
  for (const [flags, text] of [[[], "other"], [["--required"]], [["--notes=new"]]] as [string[], string?][]) {
    const result = vendor.run(vendor.publishing("1.0.0", ["--key=a", ...flags], text));
    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("cannot be replaced") });
  }
  expect(readTree(vendor.channel, "hex")).toEqual(before);
});

test("publishers at once lose nothing", async () => {
  const vendor = new Vendor();
  const versions = Array.from({ length: 8 }, (_, minor) => `1.${minor}.0`);
  const commands = versions.map((version) => vendor.publishing(version, ["--key=a"]));
  const results = await Promise.all(commands.map((command) => vendor.spawn(command).done));
  expect(results.map(({ code, stderr }) => [code, stderr])).toEqual(versions.map(() => [0, ""]));
  expect(
    vendor
      .index()
      .releases.map((release: any) => release.version)
      .sort(),
  ).toEqual(versions);
  expect(vendor.index().serial).toBe(8);
});

test("a signed channel changes only with a key, and only while its signature holds", () => {
  const vendor = new Vendor();
  vendor.publish("1.0.0", "--key=a");
  const changes = [vendor.publishing("1.1.0"), [...recall, "1.0.0"]];
  for (const change of changes) expect(vendor.run(change).stderr).toContain("needs a key");
  vendor.putIndex({ ...vendor.index(), name: "edited" });
  const before = readTree(vendor.channel, "hex");
  for (const change of [...changes, ["release", "sign", "--channel=stable"]])
    expect(vendor.run([...change, "--key=a"]).stderr).toContain("altered after it was signed");
  expect(readTree(vendor.channel, "hex")).toEqual(before);
});

test("a change of signers is warned of", () => {
  const vendor = new Vendor();
  vendor.publish("1.0.0");
  expect(vendor.publish("1.1.0", "--key=a").stderr).toContain("was not signed");
  expect(vendor.publish("1.2.0", "--key=b").stderr).toContain("no longer signed by");
});

test("a recall can be repeated and undone", () => {
  const vendor = new Vendor();
  vendor.publish("1.0.0");
  for (const _ of [1, 2]) vendor.ok([...recall, "1.0.0", "--reason=Broken"]);
  expect(vendor.index()).toMatchObject({ serial: 2, releases: [{ recalled: "Broken" }] });
  vendor.ok([...recall, "1.0.0", "--undo"]);
  expect(vendor.index().releases[0]).not.toHaveProperty("recalled");
  expect(vendor.run([...recall, "9"]).stderr).toContain("has no version 9");
});

test.each([
  ["a public key", ["--key=a.pub"], "This is a public key"],
  ["a key inside the release", ["--key=releases/1/a"], "is inside the release"],
  ["control codes in notes", ["--notes=\x1b[2J"], "no control codes"],
])("%s is refused before a channel is made", (_name, flags, message) => {
  const vendor = new Vendor();
  vendor.write({ "releases/1/a": readFileSync(vendor.path("a")) });
  expect(vendor.run(vendor.publishing("1", flags)).stderr).toContain(message);
  expect(existsSync(vendor.channel)).toBe(false);
});
