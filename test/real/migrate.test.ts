import { expect, test } from "bun:test";
import { rmSync, writeFileSync } from "node:fs";
import { Network } from "../../agent/net/network.ts";
import { S3Blobs } from "../../agent/store/s3.ts";
import { readTree } from "../support/agent.ts";
import { cephBucket } from "../support/ceph.ts";
import { startFaultProxy } from "../support/fault-proxy.ts";
import { expectRefusal, INSTALL, installedShop, shopHost } from "../support/shop.ts";

const TIMEOUT_MS = 180_000;
const MIGRATE = ["store", "migrate"];
const localStore = (host) => readTree(host.path("data/store"), "base64");

test(
  "an encrypted instance moves to Ceph and back",
  async () => {
    const host = shopHost();
    const { flags, settings } = cephBucket();
    host.ok(["store", "keygen", "--out", "key.txt"]);
    host.ok([...INSTALL, "--encryption-key-file", "key.txt"]);
    host.ok(["config", "set", "theme=dark"]);
    const before = localStore(host);
    host.ok([...MIGRATE, ...flags]);
    host.ok([...MIGRATE, ...flags]);
    host.ok(["config", "set", "theme=blue"]);
    expect(localStore(host)).toEqual(before);

    const bucket = new S3Blobs(settings, new Network({}));
    const archives = await bucket.list("default/apps/shop/archives");
    expect(archives).toHaveLength(3);
    for (const { key } of archives) expect(Buffer.from(await bucket.get(key)).toString()).toStartWith("age-encryption");

    const versions = host.versions();
    expect(host.ok([...MIGRATE, "--object-store=local"]).stdout).toContain("1 archive ");
    expect(host.versions()).toEqual(versions);
    host.ok(["config", "set", "theme=red"]);
    expect(await bucket.list("default/apps/shop/archives")).toHaveLength(3);
    expect(host.ok(["store", "verify"]).stdout).toContain("sound, 4 versions");
  },
  TIMEOUT_MS,
);

test(
  "a migration killed at each of its writes resumes, with what was stored in between",
  async () => {
    const host = installedShop();
    const { flags, settings } = cephBucket();
    let [running, target] = [undefined, undefined];
    const proxy = await startFaultProxy(settings.endpoint, ({ method, path }) => {
      if (method !== "PUT" || !target || !path.includes(target)) return "pass";
      running.child.kill("SIGKILL");
      return "lose-response";
    });
    try {
      const command = [...MIGRATE, ...flags.map((flag) => flag.replace(settings.endpoint, proxy.url))];
      for (target of ["/archives/", "/log/", "/summary.json"]) {
        running = host.spawn(command);
        expect((await running.done).code).toBeNull();
        host.ok(["config", "set", `theme=${target}`]);
      }
      target = undefined;
      const versions = host.versions();
      expect(await host.spawn(command).done).toMatchObject({ code: 0 });
      rmSync(host.path("data/store"), { recursive: true });
      expect(JSON.parse((await host.spawn(["versions", "-o", "json"]).done).stdout)).toEqual(versions);
      expect((await host.spawn(["store", "verify"]).done).stdout).toContain("sound, 4 versions");
    } finally {
      proxy.stop();
    }
  },
  TIMEOUT_MS,
);

test(
  "a bucket with a different history is refused, and the node keeps its store",
  () => {
    const { flags } = cephBucket();
    shopHost().ok([...INSTALL, ...flags]);
    const host = installedShop();
    const versions = host.versions();
    expectRefusal(host.run([...MIGRATE, ...flags]), 1, "different history");
    expect(host.versions()).toEqual(versions);
  },
  TIMEOUT_MS,
);

test(
  "a damaged archive is reported, and the others move",
  () => {
    const host = installedShop();
    host.ok(["config", "set", "theme=dark"]);
    writeFileSync(
      host.path(`data/store/default/apps/shop/archives/${host.versions()[0].digest.slice(7)}.tar.gz`),
      "junk",
    );
    const { code, stderr } = host.run([...MIGRATE, ...cephBucket().flags]);
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining("sequence 0 is damaged") });
    rmSync(host.path("data/store"), { recursive: true });
    expect(host.rendered(1)["ConfigMap/settings"].data.theme).toBe("dark");
  },
  TIMEOUT_MS,
);
