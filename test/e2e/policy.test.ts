import { afterEach, expect, test } from "bun:test";
import { Host } from "../support/agent.ts";
import { endServices, startService } from "../support/service.ts";
import { expectRefusal, INSTALL, shopHost, statusesOf } from "../support/shop.ts";

afterEach(endServices);

test("every bad policy flag is named", () => {
  const flags = ["--auto-deploy=often", "--window=2-4", "--window-time-zone=Mars/Olympus", "--ready-timeout=soon"];
  expectRefusal(new Host().run(["run", ...flags]), 2, ...flags.map((flag) => new RegExp(flag.replace("=", " .*"))));
});

test("install remembers the policy, run's flags last for that run, and no first deploy is made", async () => {
  const host = shopHost();
  const windows = ["02:00-04:00", "FRIDAY/22:00-MONDAY/06:00"];
  host.ok([
    ...INSTALL,
    "--auto-deploy",
    "minor",
    "--rollback-on-failure",
    ...windows.map((text) => `--window=${text}`),
  ]);
  const policy = () => JSON.parse(host.ok(["status", "-o", "json"]).stdout).policy;
  expect(policy()).toMatchObject({ autoDeploy: "minor", windows, rollbackOnFailure: true });
  expect(host.ok(["status"]).stdout).toMatch(/^Next window: .*until /m);
  const service = await startService(host, ["--auto-deploy", "all", "--window", "", "--rollback-on-failure=false"]);
  await service.event("deploy.waiting", { reason: "first-deploy" });
  expect(policy()).toMatchObject({ autoDeploy: "all", nextWindow: null, rollbackOnFailure: false });
  await endServices();
  expect(policy().autoDeploy).toBe("minor");
  expect(statusesOf(host)).toEqual(["pending"]);
});

test("the unit passes in the kubeconfig, and only the files of its chosen context", () => {
  const config = `current-context: a
contexts: [{name: a, context: {cluster: c, user: a}}, {name: b, context: {cluster: c, user: b}}]
clusters: [{name: c, cluster: {server: "https://127.0.0.1:1", certificate-authority: ca.pem}}]
users: [{name: a, user: {tokenFile: a.token}}, {name: b, user: {tokenFile: b.token}}]`;
  const host = new Host({ "kube/config": config, "kube/ca.pem": "", "kube/a.token": "", "kube/b.token": "" });
  const { stdout } = host.ok(["service", "print", "--kubeconfig", "kube/config", "--context", "b"]);
  const loaded = [...stdout.matchAll(/^LoadCredential=[\w-]+:(.*)$/gm)].map(([, path]) => path);
  expect(loaded).toEqual(["config", "ca.pem", "b.token"].map((name) => host.path("kube", name)));
});
