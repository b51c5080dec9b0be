import { expect, test } from "bun:test";
import { symlinkSync } from "node:fs";
import { readTree } from "../support/agent.ts";
import { configMapOf, expectRefusal, INSTALL, installedShop, shopHost } from "../support/shop.ts";
import { type Entry, tarOf } from "../support/tar.ts";

const OUTSIDE = configMapOf("outside", "a: kept-on-the-host");

test.each(['env "HOME"', 'expandenv "$HOME"', 'getHostByName "localhost"'])("a release cannot call %s", (call) => {
  const host = shopHost({ "release/extra.yaml": configMapOf("extra", `a: repl{{ ${call} }}`) });
  expectRefusal(host.run(INSTALL), 1, "extra.yaml:6", call.split(" ")[0]!);
});

test.each<[string, (outside: string) => Entry]>([
  ["climbs", () => ({ name: "../outside.yaml", content: "replaced" })],
  ["is absolute", (outside) => ({ name: outside, content: "replaced" })],
  ["links out", (outside) => ({ name: "link.yaml", type: "symlink", linkname: outside })],
])("an archive entry that %s is refused", async (_how, entryFor) => {
  const host = shopHost({ "outside.yaml": OUTSIDE });
  const entry = entryFor(host.path("outside.yaml"));
  host.write({
    "in/shop.tgz": Bun.gzipSync(await tarOf([{ name: "a.yaml", content: configMapOf("a", "a: b") }, entry])),
  });
  expectRefusal(host.run(["install", "in/shop.tgz"]), 1, entry.name, "outside its folder");
  expect(readTree(host.folder)["outside.yaml"]).toBe(OUTSIDE);
});

test("a link in a release's folder cannot bring in a file of the host", () => {
  const host = shopHost({ "outside.yaml": OUTSIDE });
  symlinkSync("../outside.yaml", host.path("release/link.yaml"));
  expectRefusal(host.run(["render", "release", "--config-values", "values.yaml"]), 1, "link.yaml");
});

test("an operator's text is never run as a template", () => {
  const text = "repl{{ add 1 2 }} {{repl Namespace}}";
  const host = installedShop({
    "overlay/kustomization.yaml": "resources: [../../midstream, own.yaml]\n",
    "overlay/own.yaml": configMapOf("own", `a: "${text}"`),
  });
  host.ok(["config", "set", `theme=${text}`]);
  host.ok(["config", "set", "hostname=again.example.com"]);
  expect(host.rendered()).toMatchObject({
    "ConfigMap/settings": { data: { theme: text } },
    "ConfigMap/own": { data: { a: text } },
  });
});
