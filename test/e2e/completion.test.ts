import { afterEach, expect, mock, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { Host } from "../support/agent.ts";
import { endServices, never, serve } from "../support/service.ts";
import { configMapOf, expectRefusal } from "../support/shop.ts";

afterEach(endServices);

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

test("a bucket that never answers does not hang the prompt", async () => {
  const host = new Host({ "release/a.yaml": configMapOf("a", "b: c") });
  host.ok(["install", "release", "--keep", "5"]);
  const silence = mock(never);
  const endpoint = serve(silence).url.origin;
  const keys = { accessKeyId: "a", secretAccessKey: "b" };
  const store = {
    kind: "external",
    endpoint,
    bucket: "apps",
    region: "us-east-1",
    prefix: "",
    pathStyle: true,
    ...keys,
  };
  const settings = JSON.parse(readFileSync(host.path("data/settings.json"), "utf8"));
  host.write({ "data/settings.json": JSON.stringify({ ...settings, store }) });
  expect(await host.spawn(["__complete"], { stdin: "agent pull ", timeoutMs: 20_000 }).done).toEqual(NOTHING);
  expect(silence).toHaveBeenCalled();
});
