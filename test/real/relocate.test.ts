import { expect, test } from "bun:test";
import { join } from "node:path";
import { withTidyAnnotations } from "../../core/kustomize/dialect.ts";
import { Host, objectsIn } from "../support/agent.ts";
import { tool } from "../support/tools.ts";

const corpus = process.env.CORPUS;
if (!corpus) throw new Error("Set CORPUS to the corpus folder");

test.each(["prometheus-kube-prometheus-stack", "bitnami-postgresql"])(
  "%s names only the site's registry, and kubectl builds the same",
  (name) => {
    const [host, chart] = [new Host(), join(corpus, "helm", name, "chart.tgz")];
    const images = host.ok(["release", "images", chart]).stdout.trim().split("\n");
    host.ok([
      "install",
      chart,
      "--registry",
      "r.test/ns",
      "--registry-username",
      "u",
      "--registry-password",
      "secret-word",
    ]);
    const overlay = join(host.download(), "overlays/downstreams/this-cluster");
    const real = Bun.spawnSync([tool("kubectl"), "kustomize", overlay], {
      env: { HOME: host.folder },
      timeout: 90_000,
    });
    const text = real.stdout.toString();
    expect(objectsIn(text), real.stderr.toString()).toEqual(
      Object.fromEntries(Object.entries(host.rendered()).map(([key, object]) => [key, withTidyAnnotations(object)])),
    );
    for (const image of images) {
      expect(text).not.toContain(image);
      expect(text).toContain(`r.test/ns/${image.split("/").at(-1)}`);
    }
  },
  120_000,
);
