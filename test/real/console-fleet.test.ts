import { expect, test } from "bun:test";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Page } from "playwright-core";
import { type NodeReport, reportKey } from "../../agent/status/report.ts";
import { encodeRecord } from "../../agent/store/record.ts";
import { Host } from "../support/agent.ts";
import { expectNoInjection, expectText, INJECTION, openConsole, useBrowser } from "../support/browser.ts";
import { nodeReport } from "../support/reports.ts";
import { until } from "../support/service.ts";

useBrowser();

const APP = nodeReport().apps[0];
const SITES = ["berlin", "lisbon", "oslo", "rotterdam", "valencia"];
const FLAGS = ["--node-name", "office"];

function put(host: Host, key: string, bytes: Uint8Array | string) {
  const file = join(host.dataDir, "store", key);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, bytes);
}

function report(host: Host, changes: Partial<NodeReport>) {
  const whole = nodeReport(changes);
  put(host, reportKey(whole.instance, whole.node), encodeRecord(whole));
}

/** With the service's own, 1,000 nodes. */
function fill(host: Host) {
  const odd = {
    7: { state: "unavailable", uptime: 0.8123, resources: { ...APP.resources, ready: 3, unavailable: 1 } },
    21: { state: "degraded", uptime: 0.972, checkFailing: true },
    22: { state: "degraded", unfinished: { sequence: 4, version: "1.10.0", status: "failed" } },
    40: { state: "missing", targetFailing: true },
    41: { state: "updating" },
  };
  for (let index = 1; index <= 998; index++) {
    const version = index % 10 === 0 ? "1.10.0" : "1.9.0";
    const available = version === "1.9.0" ? "1.10.0" : null;
    const apps = [{ ...APP, version, available, uptime: 1 - (index % 7) / 10_000, ...odd[index] }];
    if (index === 7) apps.push({ ...APP, app: "ledger", uptime: 1 });
    const reportedAt = new Date(Date.now() - (index === 99 ? 3 * 3600 : index % 240) * 1000).toISOString();
    report(host, { instance: SITES[index % SITES.length], node: `edge-${index}`, reportedAt, apps });
  }
  put(host, reportKey("oslo", "edge-999"), "cut off");
}

const rows = (page: Page) => page.getByRole("table", { name: "Nodes" }).locator("tbody tr");
const count = (page: Page) => page.getByRole("status", { name: "Nodes shown" });
const button = (page: Page, name: string | RegExp) => page.getByRole("button", { name, exact: true });

test("1,000 nodes are sorted, filtered and paged by keyboard, with one page drawn and one request", async () => {
  const host = new Host();
  fill(host);
  const { page, service, goto, checkLooks } = await openConsole(host, { flags: FLAGS });
  await until(
    async () => (await service.ok("GET", "/fleet")).nodes.length === 1000,
    () => "The service should report",
  );
  let requests = 0;
  page.on("request", (request) => request.url().endsWith("/api/v1/fleet") && requests++);
  await page.clock.setFixedTime(Date.now());
  await page.getByRole("link", { name: "Fleet" }).press("Enter");
  await expectText(count(page), /^1,000 nodes$/);
  expect(await rows(page).count()).toBe(50);
  await expectText(rows(page).first(), /edge-7\s+oslo\s+shop\s+Unavailable\s+1\.9\.0\s+1\.10\.0\s+81\.23%/);
  await expectText(rows(page).nth(3), /edge-99\s.*Stale\s+Last reported as ready/s);
  await expectText(rows(page).nth(4), /edge-999\s.*Its report is damaged/s);

  await button(page, "Node").press("Enter");
  await button(page, "Next").first().press("Enter");
  await expectText(rows(page).first(), /^edge-50\s/);
  await button(page, "Next").last().press("Enter");
  await expectText(page.locator(":focus tbody tr").first(), /^edge-100\s/);
  expect(await page.evaluate("scrollY")).toBe(0);
  await button(page, "Node").press("Enter");
  await expectText(rows(page).first(), /^office\s/);
  expect(await page.locator("th[aria-sort=descending]").innerText()).toBe("Node");

  await page.getByLabel("Search nodes").pressSequentially("OSLO edge-2");
  await expectText(count(page), "23 of 1,000 nodes");
  await button(page, /^Degraded/).press("Space");
  await expectText(rows(page), /^edge-22\s.*1\.10\.0 failed to deploy/s);
  await page.getByLabel("Version").selectOption("1.10.0");
  await expectText(page.locator("main"), "No node matches");
  await checkLooks("fleet-no-match");
  await button(page, "Clear filters").press("Enter");
  await page.locator("input:focus").waitFor();
  await page.getByLabel("App").selectOption("ledger");
  await expectText(count(page), "1 of 1,000 nodes");
  expect(requests).toBe(1);

  await page.reload();
  await expectText(count(page), "1 of 1,000 nodes");
  await button(page, "edge-7").press("Enter");
  await expectText(page.getByRole("dialog"), /shop\s+Unavailable.*1 unavailable, 3 ready.*ledger\s+Ready/s);
  await checkLooks("fleet-node");
  await page.keyboard.press("Escape");
  await expectText(page.locator("button:focus"), "edge-7");
  await goto("/fleet");
  await rows(page).first().waitFor();
  await checkLooks("fleet");
}, 240_000);

test("the page loads, fails, is empty, refreshes itself, and shows what nodes say as text", async () => {
  const host = new Host();
  const answer = Promise.withResolvers<void>();
  const { page, checkLooks } = await openConsole(host, {
    path: "/fleet",
    flags: FLAGS,
    async prepare(page) {
      await page.clock.install();
      await page.route("**/api/v1/fleet", async (route) => {
        await answer.promise;
        await route.fulfill({ status: 502, json: { success: false, error: "The bucket cannot be reached" } });
      });
    },
  });
  await expectText(page.locator(".loading"), "Reading the nodes' reports");
  answer.resolve();
  await expectText(page.getByRole("alert"), "The bucket cannot be reached");
  // A service always reports itself, so only a stand-in answer is empty.
  await page.route("**/api/v1/fleet", (route) => route.fulfill({ json: { nodes: [] } }));
  await button(page, "Try again").click();
  await expectText(page.locator("main"), "No node has reported yet");
  await checkLooks("fleet-empty");

  await page.unrouteAll();
  const app = { app: INJECTION, version: INJECTION, state: "hibernating", stateSince: APP.stateSince };
  report(host, { node: "newcomer", agentVersion: INJECTION, apps: [app] });
  await page.clock.fastForward(61_000);
  await expectText(rows(page).first(), INJECTION);
  await expectText(rows(page).first(), "Hibernating");
  await button(page, "newcomer").click();
  await expectText(page.getByRole("dialog"), INJECTION);
  await expectNoInjection(page);
}, 120_000);
