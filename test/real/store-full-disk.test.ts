import { expect, test } from "bun:test";
import { AGENT, type Host, readTree } from "../support/agent.ts";
import { configMapOf, expectRefusal } from "../support/shop.ts";
import { installedWith, Ledger, publish, seeded, succeed } from "../support/store-chaos.ts";

/** A file size limit cuts a write short as a full disk does, and needs no right to mount. */
function runWithin(bytes: number, host: Host, args: string[]) {
  const { exitCode, stdout, stderr } = Bun.spawnSync(
    [Bun.which("prlimit") ?? "prlimit", `--fsize=${bytes}`, AGENT, ...args],
    {
      cwd: host.folder,
      env: { HOME: host.path("home"), AGENT_DATA_DIR: host.dataDir },
      timeout: 60_000,
    },
  );
  return { code: exitCode, stdout: stdout.toString(), stderr: stderr.toString() };
}

test.each([0, 1, 4096, 30_000])("a disk with room for %d bytes of a version is left as it was", async (room) => {
  const host = await installedWith([]);
  const random = seeded(1);
  const noise = Buffer.from(Array.from({ length: 40_000 }, () => random() * 256)).toString("base64");
  host.write({ "release/noise.yaml": configMapOf("noise", `noise: "${noise}"`) });
  const pull = publish(host, 1);
  // The notes of the last check and listing change with every pull, failed or not.
  const kept = () =>
    Object.entries(readTree(host.dataDir, "base64")).filter(([path]) => !/^(checks|listings)\//.test(path));
  const before = kept();

  expectRefusal(runWithin(room, host, pull), 1, host.dataDir, "file size limit");
  expect(kept()).toEqual(before);

  await succeed(host, pull);
  await new Ledger(host).expectSound(1);
});

test("a disk that fills up just after the commit keeps the version", async () => {
  const host = await installedWith([]);
  const sizeOf = (pattern: RegExp) =>
    Math.max(
      ...Object.entries(readTree(host.dataDir, "latin1")).map(([path, text]) => (pattern.test(path) ? text.length : 0)),
    );
  let release = 0;
  const room = sizeOf(/archives/) + 500;
  while (sizeOf(/summary/) < room && release < 90) await succeed(host, publish(host, ++release));
  expect(sizeOf(/summary/)).toBeGreaterThanOrEqual(room);

  expect(runWithin(room, host, publish(host, ++release)).code).toBe(0);
  await new Ledger(host).expectSound(release);
});
