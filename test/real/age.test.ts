import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { sha256 } from "../../core/files.ts";
import { type Host, readTree } from "../support/agent.ts";
import { INSTALL, shopHost } from "../support/shop.ts";

/** Throws if the tool is missing or fails. */
function real(host: Host, command: string[], stdin?: Uint8Array) {
  const { success, stdout, stderr } = Bun.spawnSync(command, { cwd: host.folder, stdin, timeout: 60_000 });
  if (!success) throw new Error(`${command.join(" ")} failed\n${stderr}`);
  return stdout;
}

function installWithKey(host: Host) {
  // Random bytes do not compress, so the archive spans several of age's chunks.
  host.write({ "release/noise.bin": crypto.getRandomValues(Buffer.alloc(65_536)).toString("hex").repeat(2) });
  host.ok([...INSTALL, "--encryption-key-file", "key.txt"]);
  const archive = Object.keys(readTree(host.dataDir)).find((path) => path.includes("/archives/"));
  return host.path("data", archive!);
}

test.each([
  ["the agent", (host: Host) => host.ok(["store", "keygen", "--out", "key.txt"])],
  ["age-keygen", (host: Host) => real(host, ["age-keygen", "-o", "key.txt"])],
])("age and tar open an archive, with a key from %s", (_maker, keygen) => {
  const host = shopHost();
  keygen(host);
  const path = installWithKey(host);
  const archive = real(host, ["age", "-d", "-i", "key.txt", path]);
  expect(archive.length).toBeGreaterThan(65_536);
  expect(path).toContain(sha256(archive));
  expect(real(host, ["tar", "-xzO"], archive).toString()).toContain("shop.example.com");
  const recipient = real(host, ["age-keygen", "-y", "key.txt"]).toString().trim();
  expect(readFileSync(host.path("data/store/default/encryption.json"), "utf8")).toContain(recipient);
});

test("the agent opens an archive that age encrypted", () => {
  const host = shopHost();
  real(host, ["age-keygen", "-o", "key.txt"]);
  const path = installWithKey(host);
  real(host, ["age", "-e", "-i", "key.txt", "-o", path], real(host, ["age", "-d", "-i", "key.txt", path]));
  expect(host.rendered()["ConfigMap/settings"].data.hostname).toBe("shop.example.com");
});
