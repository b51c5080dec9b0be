import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { Host } from "../support/agent.ts";
import { configMapOf, expectRefusal } from "../support/shop.ts";

const NOTHING = { code: 0, stdout: "none\n\n", stderr: "" };
const completeApp = (host: Host) => host.run(["__complete"], { stdin: "agent pull " });

test("an unknown shell is wrong usage", () => {
  expectRefusal(new Host().run(["completion", "fish"]), 2, "bash or zsh");
});

test("completing an app on a new node writes nothing", () => {
  const host = new Host();
  expect(completeApp(host)).toEqual(NOTHING);
  expect(existsSync(host.dataDir)).toBe(false);
});

test("damaged settings give no apps and no error", () => {
  expect(completeApp(new Host({ "data/settings.json": "{" }))).toEqual(NOTHING);
});

test("the apps of an encrypted store are offered without its key", () => {
  const host = new Host({ "release/a.yaml": configMapOf("a", "b: c") });
  host.ok(["store", "keygen", "--out", "key"]);
  host.ok(["install", "release", "--name", "shop", "--encryption-key-file", "key"]);
  host.write({ key: null });
  expect(completeApp(host).stdout).toBe("none\n\nshop\n");
});
