import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { AppStore } from "../../agent/store/app-store.ts";
import { LocalBlobs } from "../../agent/store/local.ts";
import { packArchive } from "../../core/archive.ts";
import { version } from "../../package.json";
import { type Host, readTree } from "../support/agent.ts";
import { openSite } from "../support/compatibility/fixture.ts";
import { SAMPLES } from "../support/compatibility/samples.ts";
import { expectRefusal } from "../support/shop.ts";

const APP = "^data/store/default/apps/kots";
const PUBLISH = "release publish release --channel=channels/kots --version=2.0.0 --key=vendor.key";

/** Each kind of file with a format version, and commands that need it. */
const REFUSED: [string, string[]][] = [
  ["^data/settings.json", ["versions kots", "install release --name=new", "run --listen=127.0.0.1:0"]],
  [`${APP}/summary.json`, ["versions kots", "pull kots", "remove kots", "store verify"]],
  [`${APP}/log/`, ["store verify"]],
  [`${APP}/credentials/`, ["pull kots", "upstream get kots", "upstream set kots --upstream-username=me"]],
  ["/support-bundles/.*/bundle.json", ["support-bundle list", "store verify"]],
  ["/support-bundles/.*/index.json", ["store verify"]],
  ["/support-bundles/.*/redactions.json", ["store verify"]],
  ["/encryption.json", ["config set kots title=x --data-dir=encrypted", "store encrypt --data-dir=encrypted"]],
  ["^data/timelines/", ["status kots"]],
  ["^data/reports/vendor/", ["status --export=now.json"]],
  ["^status.json", ["fleet status.json"]],
  ["^channels/kots/channel.json", ["pull kots", "install channels/kots --name=new", PUBLISH]],
  ["\\.airgap$", ["install full.airgap --name=new"]],
];

/** These are made anew when they cannot be read. */
const NOTES = /^(data|encrypted)\/((checks|listings|deploys|drops)\/|reports\/last\.json)/;

const HAS_FORMAT = /"(format|formatVersion)": ?\d+/;

async function site() {
  const { host } = await openSite(version);
  host.ok(["upstream", "set", "kots", "channels/kots", "--upstream-token=again"]);
  host.write({ "data/settings.json": '{"format":1}' });
  host.write(SAMPLES.kots.files("2.0.0"), "release");
  return host;
}

function makeNewer(host: Host, pattern: RegExp) {
  const files = Object.entries(readTree(host.folder, "latin1")).filter(([path]) => pattern.test(path));
  expect(files).not.toBeEmpty();
  for (const [path, text] of files) {
    const newer = text.replace(HAS_FORMAT, (field) => field.replace(/\d+/, "9"));
    host.write({ [path]: Buffer.from(newer, "latin1") });
  }
}

function expectAllRefused(host: Host, commands: string[]) {
  const lasting = () => Object.entries(readTree(host.folder, "latin1")).filter(([path]) => !NOTES.test(path));
  const before = lasting();
  for (const command of commands) {
    const { code, stdout, stderr } = host.run(command.split(" "), { timeoutMs: 20_000 });
    expect({ command, code, said: stdout + stderr }).toEqual({
      command,
      code: 1,
      said: expect.stringMatching(/(format 9|newer format)[\s\S]*Upgrade the agent/),
    });
  }
  expect(lasting()).toEqual(before);
}

describe("a newer format is refused, and nothing is changed", () => {
  test.each(REFUSED)("%s", async (pattern, commands) => {
    const host = await site();
    makeNewer(host, new RegExp(pattern));
    expectAllRefused(host, commands);
  });

  test("a log entry that the summary does not cover", async () => {
    const host = await site();
    const position = (await kotsStore(host).history()).position;
    host.write({ [`data/store/${kotsStore(host).entryKey(position)}`]: '{"format":9}' });
    expectAllRefused(host, ["versions kots", "pull kots", "config set kots title=x", "remove kots"]);
  });

  test("a version's archive", async () => {
    const host = await site();
    const store = kotsStore(host);
    const history = await store.history();
    const latest = history.versions.at(-1)!;
    const files = new Map(await store.readVersion(latest));
    const path = "upstream/userdata/installation.yaml";
    const newer = `${Buffer.from(files.get(path)!)}`.replace(/formatVersion: \d+/, "formatVersion: 9");
    const archive = packArchive(files.set(path, Buffer.from(newer)));
    const record = { sequence: 3, status: "pending", size: archive.length, digest: await store.putArchive(archive) };
    await store.commit(history, [{ type: "stored", version: { ...latest, ...record } as any }]);
    expectAllRefused(host, ["pull kots", "config get kots", "config set kots title=x", "diff kots", "store verify"]);

    // It still unpacks, for the operator to read.
    host.ok(["download", "kots", "--dest=newer"]);
    expectRefusal(host.run(["upload", "kots", "newer"]), 1, "Upgrade the agent");
  });
});

test("a newer node's report is listed as such", async () => {
  const host = await site();
  makeNewer(host, /\/nodes\//);
  expect(JSON.parse(host.ok(["fleet", "-o", "json"]).stdout)).toMatchObject([{ report: "newer" }]);
});

test("newer notes fail nothing", async () => {
  const host = await site();
  makeNewer(host, NOTES);
  expect(host.ok(["pull", "kots"]).stdout).toContain("Stored kots 1.2.0");
  host.ok(["status", "kots"]);
});

test("every stored file has a format version, or is named by one that has", async () => {
  const { host } = await openSite(version);
  const unversioned = [
    // Checked against the digest in a record. A version also has its own, inside.
    /\/archives\/|\/parts\//,
    // Described by the state.json beside them.
    /\/hosted\/\w+\/(versions|var)\//,
    // Empty, or a bare secret.
    /\.lock$|\/api-token$/,
  ];
  const stored = Object.keys(readTree(host.folder)).filter((path) => /^(data|channels)\/|\.airgap$/.test(path));
  const lacking = stored.filter(
    (path) => !unversioned.some((rule) => rule.test(path)) && !HAS_FORMAT.test(readFileSync(host.path(path), "latin1")),
  );
  expect(stored.length).toBeGreaterThan(100);
  expect(lacking).toEqual([]);
});

function kotsStore(host: Host) {
  return new AppStore(new LocalBlobs(host.path("data/store")), "default/apps/kots", "kots");
}
