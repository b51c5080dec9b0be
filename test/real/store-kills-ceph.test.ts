import { test } from "bun:test";
import { cephBucket } from "../support/ceph.ts";
import { startFaultProxy } from "../support/fault-proxy.ts";
import { installedForKills, killPulls } from "../support/store-kills.ts";

test("200 killed pulls leave a bucket sound", async () => {
  const { settings, flags } = cephBucket();
  const writes = new EventTarget();
  const proxy = await startFaultProxy(settings.endpoint, ({ method }) => {
    if (method !== "GET") writes.dispatchEvent(new Event("write"));
    return "pass";
  });
  try {
    const host = await installedForKills(flags.map((flag) => flag.replace(settings.endpoint, proxy.url)));
    await killPulls(host, writes, 2);
  } finally {
    proxy.stop();
  }
}, 600_000);
