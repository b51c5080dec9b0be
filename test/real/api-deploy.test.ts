import { afterEach, expect, test } from "bun:test";
import { Host } from "../support/agent.ts";
import { startApi } from "../support/api.ts";
import { kubeconfig, kubectl, newNamespace } from "../support/cluster.ts";
import { endServices } from "../support/service.ts";
import { configMapOf, configOf } from "../support/shop.ts";

afterEach(endServices);

const PREFLIGHT = `apiVersion: troubleshoot.sh/v1beta2
kind: Preflight
metadata: {name: checks}
spec:
  analyzers:
    - clusterVersion:
        strict: true
        outcomes:
          - fail: {when: '< repl{{ ConfigOption "least" }}', message: Too old}
          - pass: {message: New enough}
`;

test("over the API, a strict check stops a deploy, a config change clears it, and a rollback goes back", async () => {
  const namespace = newNamespace();
  const host = new Host({
    "shop/app.yaml":
      "apiVersion: kots.io/v1beta1\nkind: Application\nmetadata: {name: shop}\nspec: {allowRollback: true}\n",
    "shop/config.yaml": configOf("name: least, type: text, default: 99.0.0"),
    "shop/preflight.yaml": PREFLIGHT,
    "shop/settings.yaml": configMapOf("settings", 'least: repl{{ ConfigOption "least" | quote }}'),
  });
  host.ok(["install", "shop", "--namespace", namespace]);
  const { ok, call } = await startApi(host, ["--kubeconfig", kubeconfig()]);
  const applied = () =>
    kubectl(["-n", namespace, "get", "cm/settings", "--ignore-not-found", "-ojsonpath={.data.least}"]);

  const { status, body } = await call("POST", "/apps/shop/deploy", { skipPreflights: true });
  expect(status).toBe(409);
  expect(body.preflight).toMatchObject({ blocks: "all", results: [{ isFail: true, message: "Too old" }] });
  expect(await ok("GET", "/apps/shop/preflights")).toMatchObject({ state: "fail", sequence: 0 });
  expect(applied()).toBe("");

  for (const least of ["1.0.0", "1.1.0"]) {
    await ok("PUT", "/apps/shop/config", { set: { least } });
    expect(await ok("POST", "/apps/shop/deploy")).toMatchObject({ status: "deployed", preflight: { state: "pass" } });
    expect(applied()).toBe(least);
  }
  expect(await ok("POST", "/apps/shop/rollback")).toMatchObject({ sequence: 1 });
  expect(applied()).toBe("1.0.0");
});
