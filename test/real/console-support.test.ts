import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { Host } from "../support/agent.ts";
import { expectNoInjection, expectText, INJECTION, openConsole, useBrowser } from "../support/browser.ts";
import { installedShop } from "../support/shop.ts";

useBrowser();

const specOf = (kind: string, spec: object) =>
  JSON.stringify({ apiVersion: "troubleshoot.sh/v1beta2", kind, metadata: { name: "ours" }, spec });
const redactorsOf = (...redactors: object[]) => specOf("Redactor", { redactors });
const checkOf = (checkName: string, regex: string, uri?: string) => ({
  textAnalyze: {
    checkName,
    fileName: "logs/web.log",
    regex,
    outcomes: [{ pass: { message: "The log says so" } }, { fail: { message: "The log never says so", uri } }],
  },
});

const SPECIAL = {
  2: INJECTION,
  4: "connecting with repl{{ ConfigOption `db_password` }}",
  7: "mail goes to corp.example.com",
  1100: "mail came from corp.example.com",
};
const LOG = Array.from({ length: 1200 }, (_, at) => SPECIAL[at + 1] ?? `GET /cart/${at + 1} 200`).join("\n");

const shop = () =>
  installedShop({
    "release/bundle.yaml": specOf("SupportBundle", {
      collectors: [{ ceph: {} }, { data: { name: "logs", collectorName: "web.log", data: LOG } }],
      analyzers: [
        checkOf("Requests are served", "GET"),
        checkOf("The cache is warm", "warmed", "https://docs.example.com/cache"),
        checkOf("The queue is empty", "drained", "javascript:window.injected=1"),
      ],
    }),
  });
const OURS = redactorsOf(
  { name: "our-domain", removals: { values: ["corp.example.com"] } },
  { name: "idle", removals: { values: ["nowhere-at-all"] } },
);

test("a bundle is collected, read by its report, downloaded and deleted", async () => {
  const { page, checkLooks } = await openConsole(shop(), { path: "/apps/shop/support" });
  const main = page.getByRole("main");
  const button = (name: string | RegExp) => page.getByRole("button", { name, exact: true });
  await expectText(main, "No support bundles yet");

  await page.getByText("Your own redactors").click();
  await page.getByRole("textbox").fill(redactorsOf({ name: "lopsided", removals: { regex: [{ redactor: "(a" }] } }));
  await button("Collect a bundle").click();
  await expectText(page.getByRole("alert"), /Your redactors.*lopsided/s);
  await checkLooks("support-refused");
  await page.getByRole("textbox").fill(OURS);
  await button("Collect a bundle").press("Enter");

  await expectText(main, /The cache is warm.*Requests are served.*What the bundle lacks.*ceph/s);
  expect(await page.getByRole("link", { name: "More about this check" }).count()).toBe(1);
  await expectNoInjection(page);
  await checkLooks("support-analysis");

  await page.getByRole("tab", { name: "Analysis" }).press("End");
  await expectText(main, /1 redactor matched nothing\s+idle/);
  await button(/^our-domain/).click();
  await expectText(page.locator(".support-members"), /logs\/web.log\s+Line 7\s+Line 1100/);
  await checkLooks("support-report");
  await page.getByLabel("By file").check();
  await button(/^logs\/web.log/).click();
  await page.getByRole("link", { name: "Line 7" }).click();

  const content = page.getByRole("region", { name: "File content" });
  await expectText(content.locator("[aria-current]"), /mail goes to \*\*\*HIDDEN\*\*\*.*our-domain/s);
  expect(await content.locator(".support-line-redacted a").allInnerTexts()).toEqual(["4", "7"]);
  await expectText(content, INJECTION);
  await expectNoInjection(page);
  await button("Next redacted line").click();
  await expectText(content.locator("[aria-current]"), "mail came from");
  await checkLooks("support-file");
  await page.goBack();
  await expectText(page.locator(".support-members"), "Line 1100");

  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: "Download", exact: true }).click(),
  ]);
  expect(download.suggestedFilename()).toMatch(/^support-bundle-.*\.tar\.gz$/);
  const archive = `${Buffer.from(Bun.gunzipSync(readFileSync(await download.path())))}`;
  expect(archive).toContain("mail goes to ***HIDDEN***");
  expect(archive).not.toContain("corp.example.com");

  await main.getByRole("link", { name: "Support bundles" }).click();
  await expectText(page.getByRole("table"), "2 failed");
  expect(await page.getByRole("textbox").inputValue()).toBe(OURS);
  await page.getByText("Your own redactors").click();
  await checkLooks("support-list");
  await button("Delete").click();
  await page.getByRole("dialog").getByRole("button", { name: "Delete" }).click();
  await expectText(main, "No support bundles yet");
});

test("a long file is found, paged and searched", async () => {
  const { page, service, goto } = await openConsole(shop());
  const { id } = await service.ok("POST", "/apps/shop/support-bundles");
  await goto(`/apps/shop/support/${id}?tab=files`);
  await page.getByLabel("Filter files").fill("WEB.LOG");
  await page.getByRole("navigation", { name: "Files" }).getByRole("link", { name: "logs/web.log" }).click();
  const pager = page.locator(".support-pager");
  await expectText(pager, "Lines 1–500");
  for (const [name, range] of [
    ["Later", "501–1,000"],
    ["End", "701–1,200"],
    ["Earlier", "201–700"],
  ]) {
    await pager.getByRole("button", { name }).click();
    await expectText(pager, range);
  }
  const enter = async (label: string, text: string) => {
    await page.getByLabel(label).fill(text);
    await page.keyboard.press("Enter");
  };
  await enter("Find in file", "mail");
  await expectText(pager, "2 matching lines in 7–1,100");
  await enter("Go to line", "1150");
  await expectText(page.locator(".support-line[aria-current]"), "/cart/1150");
  await enter("Go to line", "9000");
  await expectText(page.getByRole("main"), "The file ends before this line");
});

test("with no app, a bundle whose analysis a redactor broke still opens", async () => {
  const { page, goto } = await openConsole(new Host(), { path: "/support-bundles" });
  const main = page.getByRole("main");
  await page.getByText("Your own redactors").click();
  const brackets = { name: "brackets", fileSelector: { file: "analysis.json" }, removals: { values: ["[]"] } };
  await page.getByRole("textbox").fill(redactorsOf(brackets));
  await page.getByRole("button", { name: "Collect a bundle" }).click();
  await page.getByRole("link", { name: "Read analysis.json as text" }).click();
  await expectText(page.getByRole("region", { name: "File content" }), "***HIDDEN***");

  await goto("/support-bundles/20200101-000000-00000000");
  await expectText(main, "There is no such bundle");
  await page.route("**/api/v1/support-bundles", (route) => route.abort(), { times: 1 });
  await main.getByRole("link", { name: "Support bundles" }).click();
  await expectText(page.getByRole("alert"), "The agent cannot be reached");
  await page.getByRole("button", { name: "Try again" }).click();
  await expectText(page.getByRole("table"), "No checks");
});
