import { describe, expect, test } from "bun:test";
import { readFileSync, rmSync } from "node:fs";
import { Host } from "../support/agent.ts";
import { serveFolder, Vendor } from "../support/channel.ts";

const labels = (host: Host) =>
  host
    .versions()
    .map((record) => record.version)
    .sort();
const pin = (vendor: Vendor, key: string) => `--trust-key=${vendor.path(`${key}.pub`)}`;
const succeeds = async (host: Host, ...args: string[]) => {
  const { code, stderr } = await host.spawn(args).done;
  expect(code, stderr).toBe(0);
};

/** An operator who has installed 1.0.0, signed by `a`, with these keys pinned. */
function following(...keys: string[]) {
  const [vendor, host] = [new Vendor(), new Host()];
  vendor.publish("1.0.0", "--key=a");
  host.ok(["install", vendor.channel, ...keys.map((key) => pin(vendor, key))]);
  return { vendor, host };
}

test("a folder installs and upgrades, with required releases and without recalled ones", () => {
  const { vendor, host } = following("a");
  vendor.publish("1.1.0", "--key=a", "--required");
  for (const version of ["1.2.0", "1.3.0"]) vendor.publish(version, "--key=a");
  vendor.ok(["release", "recall", "--channel=stable", "--version=1.3.0", "--key=a"]);
  host.ok(["pull"]);
  expect(labels(host)).toEqual(["1.0.0", "1.1.0", "1.2.0"]);
  expect(host.rendered()["ConfigMap/app"].data.text).toBe("1.2.0");
});

describe("with a key pinned", () => {
  const tamperings: [string, string, (vendor: Vendor) => void][] = [
    ["no signature", "is not signed", (vendor) => vendor.putIndex({ ...vendor.index(), signatures: [] })],
    ["another key", "signed by another key", (vendor) => vendor.ok(["release", "sign", "--channel=stable", "--key=b"])],
    ["an altered index", "altered after it was signed", (vendor) => vendor.putIndex({ ...vendor.index(), serial: 9 })],
    ["an altered archive", "digest does not match", (vendor) => vendor.write({ [vendor.archive()]: "other" })],
    ["a missing archive", "is missing", (vendor) => vendor.write({ [vendor.archive()]: null })],
    ["garbage", "not a valid channel index", (vendor) => vendor.write({ "stable/channel.json": "<html>" })],
    ["a newer format", "newer than this agent", (vendor) => vendor.putIndex({ ...vendor.index(), formatVersion: 2 })],
    [
      "another channel with the same key",
      "different channel",
      (vendor) => {
        rmSync(vendor.channel, { recursive: true });
        for (const version of ["1.0.0", "2.0.0", "3.0.0"]) vendor.publish(version, "--key=a");
      },
    ],
  ];

  test.each(tamperings)("%s is refused, until the channel is whole again", (_name, message, tamper) => {
    const { vendor, host } = following("a");
    vendor.publish("1.1.0", "--key=a");
    const whole = Object.fromEntries(
      ["stable/channel.json", vendor.archive()].map((path) => [path, readFileSync(vendor.path(path))]),
    );
    tamper(vendor);
    // Twice, since a refused index must not be remembered as seen.
    for (const _ of [1, 2])
      expect(host.run(["pull"])).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
    expect(labels(host)).toEqual(["1.0.0"]);
    vendor.write(whole);
    host.ok(["pull"]);
    expect(labels(host)).toEqual(["1.0.0", "1.1.0"]);
  });

  test("an older index is refused, and so is a rewritten history", () => {
    const { vendor, host } = following("a");
    const old = vendor.index();
    vendor.publish("1.1.0", "--key=a");
    host.ok(["pull"]);
    vendor.putIndex(old);
    expect(host.run(["pull"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("older than one already seen"),
    });
    vendor.ok(vendor.publishing("1.1.0", ["--key=a"], "other"));
    expect(host.run(["pull"])).toMatchObject({ code: 1, stderr: expect.stringContaining("replaced or removed") });
    expect(labels(host)).toEqual(["1.0.0", "1.1.0"]);
  });

  test("keys rotate without a gap", () => {
    const { vendor, host: both } = following("a", "b");
    const [early, late] = [new Host(), new Host()];
    vendor.ok(["release", "sign", "--channel=stable", "--key=a", "--key=b"]);
    early.ok(["install", vendor.channel, pin(vendor, "a")]);
    late.ok(["install", vendor.channel, pin(vendor, "b")]);
    vendor.publish("1.1.0", "--key=b");
    expect([both, early, late].map((host) => host.run(["pull"]).code)).toEqual([0, 1, 0]);
    expect([both, early, late].map((host) => labels(host).at(-1))).toEqual(["1.1.0", "1.0.0", "1.1.0"]);
  });
});

test("digests are checked with no key pinned", () => {
  const { vendor, host } = following();
  const first = readFileSync(vendor.path(vendor.archive()));
  vendor.publish("1.1.0", "--key=a");
  vendor.write({ [vendor.archive()]: first });
  expect(host.run(["pull"])).toMatchObject({ code: 1, stderr: expect.stringContaining("digest does not match") });
  expect(labels(host)).toEqual(["1.0.0"]);
});

describe.each([
  ["basic", ["--upstream-username=ops", "--upstream-password-file=secret"], `Basic ${btoa("ops:s3cret")}`],
  ["bearer", ["--upstream-token-file=secret"], "Bearer s3cret"],
])("over HTTP with %s credentials", (_kind, flags, authorization) => {
  const guard = (request: Request) =>
    request.headers.get("authorization") === authorization ? undefined : new Response("", { status: 401 });

  test("it installs and upgrades, and an idle poll is one conditional request", async () => {
    const [vendor, host] = [new Vendor(), new Host({ secret: "s3cret\n" })];
    vendor.publish("1.0.0", "--key=a");
    using server = serveFolder(vendor.channel, guard);
    expect((await new Host().spawn(["install", server.url]).done).stderr).toContain("401");
    await succeeds(host, "install", server.url, pin(vendor, "a"), ...flags);
    server.log.length = 0;
    await succeeds(host, "pull");
    expect(server.log).toEqual([{ path: "/channel.json", status: 304, authorization }]);
    vendor.publish("1.1.0", "--key=a");
    await succeeds(host, "pull");
    expect(labels(host)).toEqual(["1.0.0", "1.1.0"]);
  });

  test("they do not follow a redirect to another origin", async () => {
    const [vendor, host] = [new Vendor(), new Host({ secret: "s3cret\n" })];
    vendor.publish("1.0.0");
    using mirror = serveFolder(vendor.channel);
    using front = serveFolder(
      vendor.channel,
      (request) => guard(request) ?? Response.redirect(mirror.url + new URL(request.url).pathname),
    );
    await succeeds(host, "install", front.url, ...flags);
    expect(mirror.log.map((request) => request.authorization)).toEqual([null, null]);
  });
});

test.each([
  ["a web page", () => new Response("<html>"), "not a valid channel index"],
  ["nothing", () => new Response("", { status: 404 }), "no channel index here"],
  ["an oversized index", () => new Response(Buffer.alloc(17 * 2 ** 20, " ")), "larger than the limit"],
])("a server that has %s gives a clear error", async (_name, answer, message) => {
  const host = new Host();
  using server = serveFolder(host.folder, answer);
  expect(await host.spawn(["install", server.url]).done).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(message),
  });
});
