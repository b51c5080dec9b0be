import { expect, test } from "bun:test";
import { join } from "node:path";
import { objectsIn, readTree, writeTree } from "../support/agent.ts";
import {
  DOWNSTREAM,
  deploymentOf,
  expectRefusal,
  INSTALL,
  installedShop,
  OVERLAY,
  replicasPatchOf,
  shopHost,
  statusesOf,
} from "../support/shop.ts";

const RENAMED = { "release/web.yaml": deploymentOf("storefront", "shop/web:2") };
const BAD_JSON_PATCH = "- op: test\n  path: /kind\n  value: Deployment\n- op: remove\n  path: /spec/nowhere\n";

test.each([
  ["with a target", OVERLAY["kustomization.yaml"]],
  ["without a target", "resources: [../../midstream]\npatches:\n  - path: replicas.yaml\n"],
])("a patch %s that no longer matches is named, and holds the version", (_kind, kustomization) => {
  const host = installedShop({ "overlay/kustomization.yaml": kustomization });
  host.write(RENAMED);
  const { stderr } = host.run(["pull"]);
  expect(statusesOf(host)).toEqual(["pending", "held"]);
  for (const said of [stderr, host.versions()[1].reason]) {
    expect(said).toContain("replicas.yaml");
    expect(said).toContain("web");
  }
});

test("uploading a mended overlay lets the held release go ahead", () => {
  const host = installedShop();
  host.write(RENAMED);
  host.ok(["pull"]);
  const folder = host.download(1);
  writeTree(join(folder, DOWNSTREAM), {
    "kustomization.yaml": OVERLAY["kustomization.yaml"].replace("web", "storefront"),
  });
  host.ok(["upload", folder]);
  expect(statusesOf(host)).toEqual(["pending", "held", "pending"]);
  expect(host.rendered(2)["Deployment/storefront"].spec.replicas).toBe(3);
});

test("a patch that fails names its file, line and cause", () => {
  const host = shopHost({ "overlay/replicas.yaml": BAD_JSON_PATCH });
  expectRefusal(host.run(INSTALL), 1, /replicas\.yaml:\d/, "/spec/nowhere");
});

test("upload takes back edited overlays and config as one version", () => {
  const host = installedShop();
  const folder = host.download();
  const config = "upstream/userdata/config.yaml";
  writeTree(folder, {
    [`${DOWNSTREAM}/replicas.yaml`]: replicasPatchOf(5),
    [config]: readTree(folder)[config]!.replace("shop.example.com", "edited.example.com"),
  });
  host.ok(["upload", "shop", folder]);
  const expected = host.rendered(0);
  expected["Deployment/web"].spec.replicas = 5;
  expected["ConfigMap/settings"].data.hostname = "edited.example.com";
  expect(host.rendered(1)).toEqual(expected);
});

test("an upload that is unchanged or broken stores nothing", () => {
  const host = installedShop();
  const folder = host.download();
  host.ok(["upload", folder]);
  writeTree(folder, { [`${DOWNSTREAM}/replicas.yaml`]: BAD_JSON_PATCH });
  expectRefusal(host.run(["upload", folder]), 1, "replicas.yaml");
  expect(host.versions()).toHaveLength(1);
});

test("kustomize builds a downloaded version to its rendered objects", () => {
  const host = installedShop();
  expect(objectsIn(host.ok(["kustomize", join(host.download(), DOWNSTREAM)]).stdout)).toEqual(host.rendered());
});

test("kustomize only warns of a patch that matches nothing", () => {
  const host = shopHost({
    "overlay/kustomization.yaml": OVERLAY["kustomization.yaml"].replace("../../midstream", "other.yaml"),
    "overlay/other.yaml": deploymentOf("other", "a"),
  });
  const { stdout, stderr } = host.ok(["kustomize", "overlay"]);
  expect(stderr).toContain("replicas.yaml");
  expect(objectsIn(stdout)["Deployment/other"].spec.replicas).toBe(1);
});

test("a file given as the overlay is refused with what to give", () => {
  const host = shopHost();
  host.write(OVERLAY, "overlay");
  expectRefusal(host.run([...INSTALL, "--overlay", "overlay/kustomization.yaml"]), 1, "An overlay is a folder");
});
