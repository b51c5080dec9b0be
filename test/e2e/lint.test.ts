import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { Host } from "../support/agent.ts";
import { shopHost } from "../support/shop.ts";

const SECRET = "apiVersion: v1\nkind: Secret\nmetadata:\n  name: keys\n";
const BROKEN = {
  "release/a.yaml": `${SECRET}stringData:\n  a: repl{{ ConfigOption "gone" }}\n`,
  "release/b.yaml": `${SECRET}type: repl{{ Nope }}\n`,
};

test("a sound release passes with no values, and nothing is stored", () => {
  const host = shopHost();
  expect(host.ok(["release", "lint", "release"]).stdout).toBe("0 errors, 0 warnings\n");
  expect(existsSync(host.dataDir)).toBe(false);
});

test("errors are listed together and exit 1, from a folder or a tarball", async () => {
  const host = new Host({ ...BROKEN, "release.tar.gz": Bun.gzipSync(await new Bun.Archive(BROKEN).bytes()) });
  const result = host.run(["release", "lint", "release"]);
  expect(result.code).toBe(1);
  expect(result.stdout).toMatch(/^a.yaml:6: error: .*\[unknown-config-item\]$/m);
  expect(result.stdout).toMatch(/^b.yaml:5:14: error: .*\[template-syntax\]$/m);
  expect(result.stdout).toEndWith("2 errors, 0 warnings\n");
  expect(host.run(["release", "lint", "release.tar.gz"])).toEqual(result);
});

test("warnings alone exit 0, and the input flags apply", () => {
  const host = new Host({ "release/a.yaml": `${SECRET}  namespace: db\n` });
  const lint = (...flags: string[]) =>
    JSON.parse(host.ok(["release", "lint", "release", "-o", "json", ...flags]).stdout);
  expect(lint()).toMatchObject({
    errors: 0,
    warnings: 1,
    findings: [{ file: "a.yaml", line: 5, column: null, severity: "warning", rule: "namespace-not-listed" }],
  });
  expect(lint("--namespace", "db")).toEqual({ errors: 0, warnings: 0, findings: [] });
});
