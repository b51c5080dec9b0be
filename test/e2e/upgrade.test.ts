import { expect, test } from "bun:test";
import { utimesSync } from "node:fs";
import { join } from "node:path";
import { readTree } from "../support/agent.ts";
import {
  configMapOf,
  configOf,
  DOWNSTREAM,
  deploymentOf,
  expectRefusal,
  INSTALL,
  ITEMS,
  installedShop,
  OVERLAY,
  SHOP,
  shopHost,
} from "../support/shop.ts";

const NEW_IMAGE = { "release/web.yaml": deploymentOf("web", "shop/web:2") };

test("a pull carries config, generated values and the overlay forward from the store", () => {
  const host = installedShop();
  host.write({ ...NEW_IMAGE, "values.yaml": null, "overlay/replicas.yaml": null });
  host.ok(["pull"]);
  const expected = host.rendered(0);
  expected["Deployment/web"].spec.template.spec.containers[0].image = "shop/web:2";
  expect(host.rendered(1)).toEqual(expected);
  expect(readTree(join(host.download(1), DOWNSTREAM))).toEqual(OVERLAY);
});

test("the diff shows the change and nothing else", () => {
  const host = installedShop();
  host.write({ ...NEW_IMAGE, "release/secret.yaml": `# A new comment.\n${SHOP["secret.yaml"]}` });
  host.ok(["pull"]);
  const { stdout } = host.ok(["diff"]);
  expect(stdout).toContain('Deployment "');
  expect(stdout.match(/^[-+].*/gm)).toEqual([
    expect.stringMatching(/^-.*web:1$/),
    expect.stringMatching(/^\+.*web:2$/),
  ]);
  expect(host.ok(["diff", "--from", "1", "--to", "0"]).stdout).toMatch(/^\+.*web:1$/m);
  expect(host.ok(["diff", "--from", "1", "--to", "1"]).stdout).not.toContain("@@");
  expectRefusal(host.run(["diff", "--to", "7"]), 1, "7");
});

test("a pull with nothing new stores nothing, whatever the file times", () => {
  const host = installedShop();
  const before = host.versions();
  utimesSync(host.path("release/web.yaml"), 1, 1);
  host.ok(["pull"]);
  expect(host.versions()).toEqual(before);
});

test("the same inputs give the same bytes on another host", () => {
  const fixed = {
    "release/secret.yaml": null,
    "release/config.yaml": configOf(ITEMS.hostname, ITEMS.theme, ITEMS.token),
  };
  const [first, second] = [installedShop(fixed), installedShop(fixed)].map((host) => host.download());
  for (const part of ["base", "overlays", "rendered"])
    expect(readTree(join(first!, part))).toEqual(readTree(join(second!, part)));
});

test("what install was given is remembered", () => {
  const host = shopHost({ "release/where.yaml": configMapOf("where", "namespace: repl{{ Namespace }}") });
  host.ok([...INSTALL, "--namespace", "retail", "--registry", "registry.example.com/mirror"]);
  host.write(NEW_IMAGE);
  host.ok(["pull"]);
  const objects = host.rendered(1);
  expect(objects["ConfigMap/where"].data.namespace).toBe("retail");
  expect(objects["Deployment/web"].spec.template.spec.containers[0].image).toBe("registry.example.com/mirror/web:2");
});

test("a new default applies where the operator set nothing", () => {
  const host = installedShop();
  host.write({ "release/config.yaml": SHOP["config.yaml"].replace("light", "sepia") });
  host.ok(["pull"]);
  expect(host.rendered()["ConfigMap/settings"].data.theme).toBe("sepia");
});

test("a key that a release drops is mentioned, and kept for when it returns", () => {
  const host = installedShop();
  host.ok(["config", "set", "theme=dark"]);
  host.write(
    { "config.yaml": configOf(ITEMS.hostname, ITEMS.token, ITEMS.password), "settings.yaml": null },
    "release",
  );
  expect(host.ok(["pull"]).stderr).toContain("theme");
  host.write(SHOP, "release");
  host.ok(["pull"]);
  expect(host.rendered(3)["ConfigMap/settings"].data.theme).toBe("dark");
});

test("pulls that race store the release once", async () => {
  const host = installedShop();
  host.write(NEW_IMAGE);
  const results = await Promise.all([1, 2, 3].map(() => host.spawn(["pull"]).done));
  expect(results.map(({ code }) => code)).toContain(0);
  expect(host.versions().map(({ sequence }) => sequence)).toEqual([0, 1]);
});
