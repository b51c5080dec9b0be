import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { readTimeline } from "../../agent/status/timeline.ts";
import { FORMATS, formatName } from "../../core/formats.ts";
import { version } from "../../package.json";
import { Host, readTree } from "../support/agent.ts";
import { frozenReleases, Node, openSite } from "../support/compatibility/fixture.ts";
import { SAMPLES } from "../support/compatibility/samples.ts";
import { filesOf } from "../support/product.ts";

/** A version's result, with some of its text replaced. */
const resultOf = (tree: Record<string, string>, from = "", to = "") =>
  Object.entries(tree)
    .filter(([path]) => path.startsWith("rendered/"))
    .map(([path, text]) => [path, text.replaceAll(from, to)]);

test("this release has left its fixture: run scripts/freeze after raising the version", () => {
  expect(frozenReleases()).toContain(version);
});

test("every format has a sample", () => {
  const sampled = Object.values(SAMPLES).map(({ files }) => formatName(filesOf(files("1.0.0"))));
  expect(sampled.sort()).toEqual(FORMATS.map(({ name }) => name).sort());
});

describe.each(frozenReleases())("what %s stored", (release) => {
  describe.each([
    ["data", []],
    ["encrypted", ["--encryption-key-file=store.key"]],
  ])("in the %s folder", (folder, flags) => {
    /** A new host that has nothing but the store. */
    async function recovered() {
      const { host: old, expected } = await openSite(release);
      const host = new Host();
      for (const [path, text] of Object.entries(readTree(old.folder, "latin1"))) {
        const isLost = /^(data|encrypted)\//.test(path) && !path.startsWith(`${folder}/store/`);
        if (!isLost) host.write({ [path]: Buffer.from(text, "latin1") });
      }
      return { host, node: new Node(host, [`--data-dir=${folder}`, ...flags]), expected: expected.stores[folder] };
    }

    test.each(Object.keys(SAMPLES))("%s opens whole, and an edit and an upgrade keep all else", async (app) => {
      const { node, expected } = await recovered();
      if (!expected.apps[app]) return expect(release).not.toBe(version);
      expect(node.describe(app)).toMatchObject(expected.apps[app]);

      const stored = node.download(app);
      node.ok("config", "set", app, SAMPLES[app].edit);
      const edited = node.download(app);
      expect(resultOf(edited)).not.toEqual(resultOf(stored));
      expect(resultOf(edited)).toEqual(resultOf(stored, "first-value", "second-value"));

      node.ok("upstream", "set", app, `channels/${app}`);
      expect(node.json("pull", app)).toMatchObject({ stored: true, version: "1.2.0", sequence: 4, status: "pending" });
      expect(resultOf(node.download(app))).toEqual(resultOf(edited, "1.1.0", "1.2.0"));
    });

    test("the store verifies, and its logs alone give the same histories", async () => {
      const { host, node, expected } = await recovered();
      node.ok("store", "verify");
      for (const [app, { versions }] of Object.entries<any>(expected.apps)) {
        host.write({ [`${folder}/store/default/apps/${app}/summary.json`]: null });
        expect(node.json("versions", app)).toMatchObject(versions);
      }
    });

    test("support bundles come out as they went in", async () => {
      const { node, expected } = await recovered();
      expect(expected.supportBundles).toHaveLength(1);
      expect(node.describeSupportBundles()).toMatchObject(expected.supportBundles);
    });

    test("the store moves to a new key", async () => {
      const { host, node, expected } = await recovered();
      host.ok(["store", "keygen", "--out=new.key"]);
      host.write({ "both.key": ["new.key", "store.key"].map((file) => readFileSync(host.path(file))).join("") });
      host.ok(["store", "encrypt", node.flags[0], "--encryption-key-file=both.key"]);
      const rekeyed = new Node(host, [node.flags[0], "--encryption-key-file=new.key"]);
      expect(rekeyed.describe("kots")).toMatchObject(expected.apps.kots);
    });
  });

  test("the data folder keeps its settings, token, timelines and reports", async () => {
    const { host, expected } = await openSite(release);
    const remembering = new Node(host, ["--data-dir=encrypted"]);
    expect(remembering.json("config", "get", "kots", "--show-secrets")).toMatchObject(
      expected.stores.encrypted.apps.kots.config,
    );
    const node = new Node(host, []);
    expect(node.json("token").token).toBe(expected.token);
    expect(node.json("fleet")).toMatchObject([{ report: "ok", apps: expected.reported }]);
    expect(readTimeline(host.dataDir, "kots")).toMatchObject(expected.timeline);
    node.ok("status", "--export=now.json");
    expect(node.json("fleet", "now.json")[0].queued).toMatchObject(expected.exported[0].queued);
  });

  test("a status export is listed", async () => {
    const { host, expected } = await openSite(release);
    expect(new Node(host, []).json("fleet", "status.json")).toMatchObject(expected.exported);
  });

  test("a signed channel takes another release, and a new node follows it", async () => {
    const { host } = await openSite(release);
    const node = new Node(host, ["--data-dir=new"]);
    host.write(SAMPLES.helm.files("1.3.0"), "release");
    node.ok("install", "channels/helm", "--trust-key=vendor.key.pub");
    host.ok(["release", "publish", "release", "--channel=channels/helm", "--version=1.3.0", "--key=vendor.key"]);
    node.ok("pull");
    expect(node.json("versions").map(({ version }) => version)).toEqual(["1.2.0", "1.3.0"]);
  });

  test("a signed air gap bundle installs, and its delta follows", async () => {
    const { host } = await openSite(release);
    const node = new Node(host, ["--data-dir=new"]);
    node.ok("install", "full.airgap", "--trust-key=vendor.key.pub", "--registry=127.0.0.1:1", "--disable-image-push");
    expect(node.json("pull", "--airgap-bundle=delta.airgap")).toMatchObject({ version: "1.1.0", status: "pending" });
    expect(resultOf(node.download("shop")).join()).toContain("image: 127.0.0.1:1/web:2");
  });
});
