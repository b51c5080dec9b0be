import { expect, test } from "bun:test";
import { existsSync, readdirSync } from "node:fs";
import { objectsIn } from "../support/agent.ts";
import { expectRefusal, SHOP, shopHost } from "../support/shop.ts";

const RENDER = ["render", "release", "--config-values", "values.yaml"];

test("render prints the objects, secrets included, and stores nothing", () => {
  const host = shopHost();
  const objects = objectsIn(host.ok(RENDER).stdout);
  expect(objects["ConfigMap/settings"].data.hostname).toBe("shop.example.com");
  expect(objects["Secret/keys"].stringData.password).toHaveLength(24);
  expect(existsSync(host.dataDir)).toBe(false);
});

test("render --out writes the archive's layout", () => {
  const host = shopHost();
  host.ok([...RENDER, "--out", "out"]);
  expect(readdirSync(host.path("out")).sort()).toEqual(["base", "overlays", "rendered", "upstream"]);
});

test("render refuses to go on without required config", () => {
  expectRefusal(shopHost().run(["render", "release"]), 1, "hostname");
});

test("files saved on Windows render the same", () => {
  const windows = shopHost({ "release/settings.yaml": `\ufeff${SHOP["settings.yaml"].replaceAll("\n", "\r\n")}` });
  const [found, expected] = [windows, shopHost()].map(
    (host) => objectsIn(host.ok(RENDER).stdout)["ConfigMap/settings"],
  );
  expect(found).toEqual(expected);
});

test("template renders stdin with both delimiters, adding no newline", () => {
  const stdin = '{{repl ConfigOption "hostname"}} repl{{ ConfigOption "theme" | upper }} {{replicas}}';
  const { stdout } = shopHost().ok(["template", "--config", "release/config.yaml", "--config-values", "values.yaml"], {
    stdin,
  });
  expect(stdout).toBe("shop.example.com LIGHT {{replicas}}");
});

test("template names the line of an error", () => {
  expectRefusal(shopHost().run(["template"], { stdin: "a\n{{repl NoSuchThing}}" }), 1, /[: ]2\b.*NoSuchThing/);
});
