import { expect, test } from "bun:test";
import type { Page } from "playwright-core";
import { Host } from "../support/agent.ts";
import { expectNoInjection, INJECTION, newProfile, openConsole, useBrowser } from "../support/browser.ts";
import { kubeconfig, newNamespace } from "../support/cluster.ts";
import { until } from "../support/service.ts";
import { configMapOf } from "../support/shop.ts";

useBrowser();

/** The script, behind a name by which to find that very text in a page. */
const marked = (place: string) => `${place}:${INJECTION}`;
const SCRIPT_URL = "javascript:window.injected=1";

/** Each of these texts has reached the page and can be read there, and none has become an element or run. */
async function expectOnlyText(page: Page, ...places: string[]) {
  let text = "";
  const missing = () => places.filter((place) => !text.includes(`${place}:<script>window.injected=1</script>`));
  const arrived = async () => {
    text = await page.evaluate(
      "[document.body.textContent, ...[...document.querySelectorAll('input, textarea')].flatMap((e) => [e.value, e.placeholder])].join()",
    );
    return missing().length === 0;
  };
  await until(arrived, () => `${page.url()} lacks ${missing().join(", ")} in:\n${text}`);
  await expectNoInjection(page);
}

const documentOf = (apiVersion: string, kind: string, spec: object) =>
  JSON.stringify({ apiVersion, kind, metadata: { name: "shop" }, spec });
const kots = (kind: string, spec: object) => documentOf("kots.io/v1beta1", kind, spec);
const troubleshoot = (kind: string, spec: object) => documentOf("troubleshoot.sh/v1beta2", kind, spec);
const analyzerOf = (place: string) => ({
  clusterVersion: {
    checkName: marked(`${place}-name`),
    outcomes: [{ warn: { message: marked(`${place}-message`), uri: SCRIPT_URL } }],
  },
});

const ITEMS = [
  { name: "greeting", type: "text", title: marked("title"), help_text: marked("help"), default: marked("default") },
  { name: "motto", type: "textarea", title: "Motto" },
  { name: "code", type: "text", title: "Code", validation: { regex: { pattern: "^\\d+$", message: marked("rule") } } },
  { name: "size", type: "select_one", title: "Size", items: [{ name: "small", title: marked("choice") }] },
  { name: "part", type: "heading", title: marked("heading") },
  { name: "remark", type: "label", title: marked("label") },
  { name: "logo", type: "file", title: "Logo" },
];

const RELEASE = {
  "app.yaml": kots("Application", { title: marked("app"), icon: SCRIPT_URL, releaseNotes: marked("notes") }),
  "config.yaml": kots("Config", {
    groups: [{ name: "main", title: marked("group"), description: marked("description"), items: ITEMS }],
  }),
  "settings.yaml": configMapOf("settings", 'motto: repl{{ ConfigOption "motto" | toJson }}'),
  "preflight.yaml": troubleshoot("Preflight", { analyzers: [analyzerOf("check")] }),
  "support.yaml": troubleshoot("SupportBundle", {
    collectors: [
      { clusterResources: { exclude: true } },
      { data: { name: "logs", collectorName: "web.log", data: `${marked("log")} hide-me` } },
      { data: { name: "logs", collectorName: "<img src=x onerror=window.injected=1>.html", data: marked("html") } },
    ],
    analyzers: [analyzerOf("analyzer")],
  }),
  "redactor.yaml": troubleshoot("Redactor", {
    redactors: [{ name: marked("redactor"), removals: { values: ["hide-me"] } }],
  }),
};

function hostileShop() {
  const host = new Host();
  host.write(RELEASE, "shop");
  host.ok(["install", "shop", "--name", "shop", "--namespace", newNamespace(), "--kubeconfig", kubeconfig()]);
  return host;
}

test("the check does notice HTML that is let through", async () => {
  const page = await (await newProfile()).newPage();
  await page.setContent(INJECTION);
  await expect(expectNoInjection(page)).rejects.toThrow();
});

test("script in a form's help, titles, values and file names stays text, up to the saved diff", async () => {
  const { page, goto } = await openConsole(hostileShop(), { path: "/apps/shop/config" });
  await expectOnlyText(page, "group", "description", "title", "help", "default", "choice", "heading", "label");

  await page.getByLabel("Code").fill(marked("wrong"));
  await page.getByLabel("Motto").fill(marked("value"));
  await expectOnlyText(page, "rule");
  await page.getByLabel("Code").fill("1");
  const name = "<img src=x onerror=window.injected=1>.svg";
  await page
    .locator("input[type=file]")
    .setInputFiles({ name, mimeType: "image/svg+xml", buffer: Buffer.from("<svg onload=window.injected=2 />") });
  await page.getByText(name).first().waitFor();
  await page.getByRole("button", { name: "Review changes" }).click();
  await page.getByRole("dialog").getByText("value:<script>").first().waitFor();
  await expectNoInjection(page);
  await page.getByRole("dialog").getByRole("button", { name: "Save" }).click();
  await page.getByText("Saved as sequence 1").first().waitFor();

  for (const path of ["/apps/shop/config", "/apps/shop/versions/1?tab=changes"]) {
    await goto(path);
    await expectOnlyText(page, "value");
  }
});

test("script in release notes, checks, and the reasons for a failure or a hold stays text", async () => {
  const host = hostileShop();
  host.ok(["deploy"]);
  host.write({ "shop/refused.yaml": configMapOf("refused", `${JSON.stringify(marked("key"))}: a`) });
  expect(host.run(["pull", "--deploy"]).code).toBe(1);
  host.write({ "shop/refused.yaml": configMapOf("refused", `a: repl{{ fail ${JSON.stringify(marked("hold"))} }}`) });
  host.run(["pull"]);
  const { page, goto } = await openConsole(host);
  for (const [path, ...places] of [
    ["/apps/shop", "key", "hold"],
    ["/apps/shop/versions", "key", "hold"],
    ["/apps/shop/versions/0?tab=notes", "notes"],
    ["/apps/shop/versions/0?tab=preflight", "check-name", "check-message"],
    ["/apps/shop/versions/1?tab=changes", "key"],
    ["/apps/shop/versions/2", "hold"],
    [`/apps/${encodeURIComponent(marked("address"))}`, "address"],
  ]) {
    await goto(path);
    await expectOnlyText(page, ...places);
  }
});

test("script in a bundle's logs, file names, analysis and report stays text, and its HTML is only downloaded", async () => {
  const { page, goto, origin, service } = await openConsole(hostileShop());
  const { id } = await service.ok("POST", "/apps/shop/support-bundles");
  const { files } = await service.ok("GET", `/support-bundles/${id}/files`);
  const html = encodeURIComponent(files.find(({ path }) => path.endsWith(".html")).path);
  for (const [query, ...places] of [
    ["tab=analysis", "analyzer-name", "analyzer-message"],
    ["tab=redactions", "redactor"],
    ["file=logs/web.log", "log"],
    [`file=${html}`, "html"],
    [`file=${encodeURIComponent(marked("address"))}`, "address"],
  ]) {
    await goto(`/apps/shop/support/${id}?${query}`);
    await expectOnlyText(page, ...places);
  }

  const download = page.waitForEvent("download");
  await page.evaluate(`location.assign("${origin}/api/v1/support-bundles/${id}/file?path=${html}")`);
  await download;
  await expectOnlyText(page, "address");
});
