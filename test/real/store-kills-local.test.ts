import { test } from "bun:test";
import { watch } from "node:fs";
import { installedForKills, killPulls } from "../support/store-kills.ts";

test("200 killed pulls leave the local store sound", async () => {
  const host = await installedForKills([]);
  const writes = new EventTarget();
  const watcher = watch(host.dataDir, { recursive: true }, () => writes.dispatchEvent(new Event("write")));
  await killPulls(host, writes, 1).finally(() => watcher.close());
}, 600_000);
