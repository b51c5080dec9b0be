import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import type { Page } from "playwright-core";
import { recordState, type StateChange } from "../../agent/status/timeline.ts";
import { Host } from "../support/agent.ts";
import { expectText, openConsole, useBrowser } from "../support/browser.ts";
import { kubeconfig, kubectl, newNamespace, playKubelet } from "../support/cluster.ts";
import { channelApp, hostWithApp, serve } from "../support/service.ts";
import { configMapOf, configOf } from "../support/shop.ts";

useBrowser();

const card = (page: Page, name: string) =>
  page.locator(".card", { has: page.getByRole("heading", { name, exact: true }) });
const stateOn = (page: Page) => page.getByRole("status", { name: "State" });

const workload = (name: string) => `apiVersion: apps/v1
kind: Deployment
metadata: {name: ${name}}
spec:
  selector: {matchLabels: {app: ${name}}}
  template:
    metadata: {labels: {app: ${name}}}
    spec: {containers: [{name: ${name}, image: shop/${name}}]}
`;

/** What a service that ran until now would have left: hours ago, and the state from then on. */
function recordPast(host: Host, ...past: [number, StateChange["state"], string?][]) {
  const now = Date.now();
  for (const [index, [from, state, reason]] of past.entries()) {
    for (let hours = from; hours > (past[index + 1]?.[0] ?? 0); hours -= 0.125) {
      const at = new Date(now - hours * 3_600_000).toISOString();
      recordState(host.dataDir, "shop", { at, state, sequence: 0, reason }, true);
    }
  }
}

test("the dashboard follows the cluster live, with reasons, uptime, drift and the next window", async () => {
  const namespace = newNamespace();
  using _kubelet = playKubelet(namespace, (pod) => (pod.metadata.annotations?.crash ? "fail" : undefined));
  const host = new Host({ "shop/web.yaml": workload("web"), "shop/worker.yaml": workload("worker") });
  const publish = (version: string) =>
    host.ok(["release", "publish", "shop", "--channel", "channel", "--version", version]);
  publish("1.0.0");
  host.ok(["install", "channel", "--name", "shop", "--namespace", namespace]);
  host.ok(["deploy", "--kubeconfig", kubeconfig()]);
  kubectl(["-n", namespace, "wait", "--for=condition=Available", "deploy", "--all", "--timeout=60s"]);
  recordPast(host, [20, "ready"], [12, "unavailable", "No pod is ready"], [11, "degraded"], [10, "ready"]);
  host.write({ "shop/settings.yaml": configMapOf("settings", "theme: dark") });
  publish("1.0.1");
  const inThreeDays = new Date(Date.now() + 3 * 86_400_000);
  const day = inThreeDays.toLocaleString("en", { weekday: "long", timeZone: "UTC" }).toUpperCase();
  const flags = ["--auto-deploy", "patch", "--window", `${day}/02:00-${day}/04:00`, "--window-time-zone", "UTC"];
  const { page, checkLooks } = await openConsole(host, { flags });

  await expectText(card(page, "shop"), "2 of 2 ready");
  await page.getByRole("link", { name: "shop" }).press("Enter");
  await expectText(stateOn(page), "Ready");
  await expectText(card(page, "Deployed version"), "1.0.0");
  await expectText(card(page, "Available version"), /1\.0\.1\s+Pending/);
  const opens = card(page, "Next maintenance window").locator("time").first();
  expect(await opens.getAttribute("datetime")).toBe(`${inThreeDays.toISOString().slice(0, 10)}T02:00:00.000Z`);
  await expectText(card(page, "Timeline"), /94\.9\d% uptime/);
  await checkLooks("dashboard-ready");
  await page.getByLabel("Period").selectOption("Last hour");
  await expectText(card(page, "Timeline"), "100% uptime");

  const patch = { spec: { replicas: 2, template: { metadata: { annotations: { crash: "yes" } } } } };
  kubectl(["-n", namespace, "patch", "deploy/worker", "-p", JSON.stringify(patch)]);
  kubectl(["-n", namespace, "delete", "deploy/web"]);
  await expectText(stateOn(page), "Missing");
  const rows = page.getByRole("table", { name: "Resources" }).locator("tbody tr");
  await expectText(rows.first(), /Missing\s+deployment\/web/);
  await expectText(rows.last(), "CrashLoopBackOff");
  await expectText(page.getByRole("table", { name: "Changes of state" }).locator("tbody tr").first(), "Missing");
  await page.getByRole("button", { name: "Look for drift" }).click();
  await expectText(card(page, "Resources"), "deployment/web: missing");
  await checkLooks("dashboard-outage");

  await page.getByRole("link", { name: "Apps" }).click();
  await expectText(card(page, "shop"), /Problem\s+deployment\/web/);
  await checkLooks("apps");
});

test("a failed deploy and a target that does not answer are told, and neither is shown as an outage", async () => {
  const config = readFileSync(kubeconfig(), "utf8");
  const host = new Host({ "shop/web.yaml": workload("web"), kubeconfig: config });
  host.ok(["install", "shop", "--namespace", newNamespace()]);
  host.ok(["deploy", "--kubeconfig", "kubeconfig"]);
  host.write({ "shop/settings.yaml": configMapOf("settings", "not a key: dark") });
  expect(host.run(["pull", "--deploy"]).code).toBe(1);
  const broken = serve(() => new Response("", { status: 503 }));
  host.write({ kubeconfig: config.replace(/https:\/\/[\w.]+:\d+/, broken.url.origin) });
  const { page, checkLooks } = await openConsole(host, { path: "/apps/shop" });

  await expectText(page.getByRole("alert"), /failed to deploy.*not a key/s);
  await page.getByRole("link", { name: "See the version" }).waitFor();
  await expectText(stateOn(page), "Unknown");
  await expectText(card(page, "Resources"), "The state is not known");
  await checkLooks("dashboard-failed");
});

test("a check for updates tells what it stored, or why it failed, even after leaving the page", async () => {
  const { host, shop } = await hostWithApp();
  const { page, service, checkLooks } = await openConsole(host, { path: "/apps/shop" });
  const button = page.getByRole("button", { name: "Check for updates" });
  const toasts = page.getByRole("region", { name: "Notifications" });
  await expectText(stateOn(page), "Not deployed");
  await expectText(card(page, "Resources"), "Nothing is deployed yet");
  await service.wait(() => shop.requests.length > 0);
  await checkLooks("dashboard-new");

  await button.press("Enter");
  await expectText(toasts, "There is nothing new for shop");

  shop.fault = () => new Response("", { status: 403 });
  await button.click();
  await expectText(page.getByRole("alert"), /The check for updates failed.*403/s);

  const answer = Promise.withResolvers<Response>();
  shop.fault = () => answer.promise;
  await button.click();
  await page.getByRole("link", { name: "Apps" }).click();
  await page.getByRole("link", { name: "shop" }).click();
  expect(await button.getAttribute("aria-disabled")).toBe("true");
  await page.getByRole("link", { name: "Apps" }).click();
  await card(page, "shop").waitFor();
  answer.resolve(new Response("", { status: 403 }));
  await expectText(toasts, "The check for updates of shop failed");
  await toasts.locator(".tone-bad").getByRole("button").click();

  shop.fault = () => undefined;
  shop.publish("1.1.0", configOf("name: hostname, type: text, required: true"));
  await page.getByRole("link", { name: "shop" }).click();
  await button.click();
  await expectText(toasts, "Stored 1.1.0 (sequence 1)");
  await expectText(page.getByRole("main"), /1\.1\.0 \(sequence 1\) needs config.*hostname/s);
  expect(await page.getByRole("alert").count()).toBe(0);
  expect(await page.getByRole("link", { name: "Configure" }).getAttribute("href")).toBe("/apps/shop/config");
  await checkLooks("dashboard-needs-config");

  host.ok(["config", "set", "hostname=shop.example.com"]);
  await page.getByRole("link", { name: "Review and deploy" }).click();
  expect(page.url()).toEndWith("/apps/shop/versions/2");
});

test("apps come and go without a reload, and a lost connection is told until it is back", async () => {
  const host = new Host();
  const { page, goto, checkLooks } = await openConsole(host);
  const main = page.getByRole("main");
  await expectText(main, "No app is installed");
  await checkLooks("apps-empty");
  await channelApp(host, "shop");
  await expectText(card(page, "shop"), "Not deployed");

  const listing = /\/api\/v1\/apps(\?|$)/;
  await page.route(listing, (route) => route.abort());
  await page.evaluate("dispatchEvent(new Event('online'))");
  await expectText(main, /The connection is lost.*Not deployed/s);
  await checkLooks("apps-lost");
  await goto("/apps/shop");
  await expectText(page.getByRole("alert"), "The agent cannot be reached");
  await page.unroute(listing);
  await expectText(stateOn(page), "Not deployed");

  host.ok(["remove", "shop"]);
  await expectText(main, 'No app is named "shop"');
});
