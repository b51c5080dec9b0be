import { expect, test } from "bun:test";
import type { Page } from "playwright-core";
import { Host } from "../support/agent.ts";
import { expectNoInjection, expectText, INJECTION, openConsole, useBrowser } from "../support/browser.ts";
import { productManifest } from "../support/product.ts";
import { until } from "../support/service.ts";

useBrowser();

const SECRET = "hunter2hunter2";
const MASK = '"***HIDDEN***"';
const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });

function chartHost() {
  const host = new Host({
    "web/Chart.yaml": "apiVersion: v2\nname: web\nversion: 1.0.0\n",
    "web/values.yaml": `# How many pods serve.\nreplicas: 1\ndb:\n  # ${INJECTION}\n  port: 5432\n  password: ""\n`,
    "web/values.schema.json": '{"properties": {"replicas": {"type": "integer"}}}',
    "web/templates/map.yaml":
      "apiVersion: v1\nkind: ConfigMap\nmetadata: {name: web}\ndata:\n  replicas: {{ .Values.replicas | quote }}\n  db: {{ toJson .Values.db | quote }}\n",
  });
  host.ok(["install", "web", "--set", `db.password=${SECRET}`]);
  return host;
}

test("a chart's values are checked at their line, reviewed, and saved with their secret and comments", async () => {
  const host = chartHost();
  const { page, goto, checkLooks } = await openConsole(host, { path: "/apps/web/config" });
  const editor = page.getByLabel("Values as YAML");
  const saved = `db:\n  password: ${MASK}\n`;
  expect(await editor.inputValue()).toBe(saved);
  await button(page, "Show defaults").click();
  expect(await page.getByLabel("The release's defaults").inputValue()).toContain("# How many pods serve.");
  await expectNoInjection(page);

  await editor.fill(`${saved}\tport: 1\n`);
  await button(page, "Line 3").click();
  expect(await editor.evaluate((area: any) => area.matches(":focus") && area.selectionStart)).toBe(saved.length);

  await editor.fill(`${saved}# For the sale.\nreplicas: many\n`);
  await button(page, "Line 3").waitFor({ state: "detached" });
  await button(page, "Review changes").click();
  await button(page, "Line 4").waitFor();
  await expectText(page.locator(".yaml-faulty"), "replicas: many");
  await checkLooks("yaml-chart");

  const mended = `${saved}# For the sale.\nreplicas: 3\n`;
  await editor.fill(mended);
  await button(page, "Review changes").click();
  await expectText(page.getByRole("dialog"), 'replicas: "3"');
  expect(await page.content()).not.toContain(SECRET);
  await button(page, "Save").click();
  await page.waitForURL("**/versions/1");
  await goto("/apps/web/config");
  expect(await editor.inputValue()).toBe(mended);
  expect(host.versions()).toHaveLength(2);
  expect(host.ok(["config", "get", "web", "db.password", "--show-secrets"]).stdout.trim()).toBe(SECRET);
});

test("the editor indents, undoes, lets Tab leave, follows the caret, and wraps as its coloured copy does", async () => {
  const { page } = await openConsole(chartHost(), { path: "/apps/web/config" });
  const editor = page.getByLabel("Values as YAML");
  await editor.fill("");
  await editor.pressSequentially("a:\nb: 1\nc: 2");
  expect(await editor.inputValue()).toBe("a:\n  b: 1\n  c: 2");
  await editor.press("Control+[");
  expect(await editor.inputValue()).toBe("a:\n  b: 1\nc: 2");
  await editor.press("Control+z");
  expect(await editor.inputValue()).toBe("a:\n  b: 1\n  c: 2");
  await editor.press("Tab");
  expect(await editor.evaluate((area) => area.matches(":focus"))).toBe(false);

  await editor.fill("a: 1\n".repeat(80));
  for (let count = 0; count < 3; count++) await editor.press("Enter");
  const hidden = () =>
    editor.evaluate((area) => {
      const frame = area.closest(".yaml-frame")!;
      return area.scrollTop + frame.scrollHeight - frame.scrollTop - frame.clientHeight;
    });
  await until(
    async () => (await hidden()) < 15,
    () => "The caret's line should scroll into view",
  );

  await editor.fill(`a: ${"word ".repeat(200)}\nb: ${"x".repeat(900)} # ${"港 ".repeat(90)}\n\n`.repeat(4));
  for (const width of [1280, 375]) {
    await page.setViewportSize({ width, height: 740 });
    const [copy, own] = await editor.evaluate((area) => {
      const copied = area.clientHeight;
      area.style.height = "0";
      const needed = area.scrollHeight;
      area.style.height = "";
      return [copied, needed];
    });
    expect(own).toBe(copy);
  }
});

test("a product's documents are tabs that keep their edits, and are saved as one version", async () => {
  const host = new Host({
    "ledger/deployment/manifest.yml": productManifest(),
    "ledger/deployment/configuration.yml": "conf: {port: 8080}\n",
  });
  host.ok(["install", "ledger"]);
  const { page, goto, checkLooks } = await openConsole(host, { path: "/apps/ledger/config" });
  const tab = (name: string) => page.getByRole("tab", { name });
  await page.getByLabel("Overrides as YAML").fill("1.0.0:\n  overrides:\n    port: 9090\n");
  await tab("Secrets").click();
  await page.getByLabel("Secrets as YAML").fill("pin: [1]\n");
  await tab("Environment").click();
  await expectText(tab("Secrets"), "1 problem");
  await expectText(tab("Overrides"), "Edited");
  await checkLooks("yaml-product");

  await button(page, "Open Secrets").click();
  await button(page, "Line 1").waitFor();
  await page.getByLabel("Secrets as YAML").fill(`pin: ${SECRET}\n`);
  await button(page, "Review changes").click();
  await expectText(page.getByRole("dialog"), "port: 9090");
  await button(page, "Save").click();
  await page.waitForURL("**/versions/1");
  await goto("/apps/ledger/config");
  await tab("Secrets").click();
  expect(await page.getByLabel("Secrets as YAML").inputValue()).toBe(`pin: ${MASK}\n`);
  expect(host.versions()).toHaveLength(2);
});
