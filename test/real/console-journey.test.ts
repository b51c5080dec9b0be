import { expect, test } from "bun:test";
import { join } from "node:path";
import { Host, readTree } from "../support/agent.ts";
import { expectText, openConsole, useBrowser } from "../support/browser.ts";
import { bundleOf } from "../support/bundles.ts";
import { kubeconfig, kubectl, newNamespace, playKubelet } from "../support/cluster.ts";
import { startRegistry } from "../support/registry.ts";
import { serve, until } from "../support/service.ts";

useBrowser();

const PASSWORD = "correct-horse-battery";
const OTHER_IMAGES = ["postgres:9.6", "docker.io/bitnami/redis:4.0.11-debian-9", "flungo/netutils"];

/** The release differs in allowing a rollback, and in an http collector that stays on this machine. */
function sentryBundle(version: string, echoUrl: string) {
  if (!process.env.CORPUS) throw new Error("Set CORPUS to the folder that holds kots/app/sentry/release");
  const files = readTree(join(process.env.CORPUS, "kots/app/sentry/release"));
  files["replicated-app.yaml"] = files["replicated-app.yaml"].replace("\nspec:\n", "$&  allowRollback: true\n");
  const adapt = (text: string) =>
    text.replace("https://api.replicated.com/", echoUrl).replaceAll("sentry:9.1.1", `sentry:${version}`);
  return bundleOf(version, {
    app: "sentry",
    release: Object.fromEntries(Object.entries(files).map(([path, text]) => [path, adapt(text)])),
    images: Object.fromEntries([`sentry:${version}`, ...OTHER_IMAGES].map((name) => [name, [`layer of ${name}`]])),
  });
}

test("an operator configures, upgrades, rolls back and troubleshoots Sentry in the browser", async () => {
  await using registry = await startRegistry();
  const namespace = newNamespace();
  using _kubelet = playKubelet(namespace);
  const echo = serve(() => Response.json({ ip: "192.0.2.1" })).url.href;
  const host = new Host({
    "sentry-9.1.1.airgap": await sentryBundle("9.1.1", echo),
    "sentry-9.1.2.airgap": await sentryBundle("9.1.2", echo),
  });
  const site = ["--registry", `${registry.host}/site`, "--registry-plain-http", "--kubeconfig", kubeconfig()];
  host.ok(["install", "sentry-9.1.1.airgap", "--namespace", namespace, ...site]);
  const live = (name: string) => JSON.parse(kubectl(["get", name, "-n", namespace, "-o", "json"]));
  const { page, logIn, checkLooks } = await openConsole(host, { loggedIn: false });
  const [main, dialog] = [page.getByRole("main"), page.getByRole("dialog")];
  const button = (name: string) => page.getByRole("button", { name, exact: true });
  const openTab = (name: string) => page.getByRole("navigation", { name: "App" }).getByRole("link", { name }).click();
  const answers: Promise<string>[] = [];
  page.on("requestfinished", (request) => {
    answers.push(
      request
        .response()
        .then((response) => response.text())
        .catch(() => ""),
    );
  });

  await logIn();
  await page.getByRole("link", { name: "sentry", exact: true }).click();
  await expectText(main, "Not deployed");

  await openTab("Config");
  await page.getByLabel("Worker Replicas").fill("3");
  expect(await page.getByLabel("Postgres Host").count()).toBe(0);
  await page.getByLabel("External Postgres").check();
  await page.getByLabel("Postgres Host").fill("db.example.com");
  expect(await page.getByLabel("Postgres Port").getAttribute("placeholder")).toBe("5432");
  await page.getByLabel("Postgres Username").fill("reporter");
  await page.getByLabel("Postgres Password", { exact: true }).fill(PASSWORD);
  await checkLooks("sentry-config");
  await button("Review changes").click();
  await expectText(dialog, "db.example.com");
  await checkLooks("sentry-review");
  expect(host.versions()).toHaveLength(1);
  await dialog.getByRole("button", { name: "Save" }).click();
  await page.getByText("Saved as sequence 1").first().waitFor();
  expect(host.versions()).toHaveLength(2);

  const changeOf = (name: RegExp) => page.locator("details", { has: page.locator("summary", { hasText: name }) });
  await expectText(changeOf(/Deployment.*sentry-worker/), /replicas: 2.*replicas: 3.*db\.example\.com/s);
  await expectText(changeOf(/Deployment.*sentry-postgresql/), /removed/i);
  await expectText(changeOf(/Secret.*sentry-postgresql/), /postgres-password: .*\*\*\*/);
  await checkLooks("sentry-diff");

  await openTab("Upload");
  await page.getByLabel("Air gap bundle").setInputFiles(host.path("sentry-9.1.2.airgap"));
  await button("Upload").click();
  await page.getByRole("link", { name: "Review sequence 2" }).click();
  await expectText(changeOf(/Deployment.*sentry-web/), /sentry:9\.1\.1.*sentry:9\.1\.2/s);

  async function rollOut(action: string, sequence: number, version: string) {
    await openTab("Versions");
    await button(`${action} sequence ${sequence}`).click();
    if (action !== "Deploy") await expectText(dialog, /sentry:9\.1\.2.*sentry:9\.1\.1/s);
    await dialog.getByRole("button", { name: /^(Deploy|Roll back)/ }).click();
    await expectText(main, `Sequence ${sequence} is deployed`);
    const { replicas, template } = live("deployment/sentry-worker").spec;
    expect([replicas, template.spec.containers[0].image]).toEqual([3, `${registry.host}/site/sentry:${version}`]);
    // A Job that is still running cannot take the next version's image. The service deletes them as they end.
    await until(() => live("jobs").items.length === 0);
  }
  await rollOut("Deploy", 1, "9.1.1");
  expect(atob(live("secret/sentry-postgresql").data["postgres-password"])).toBe(PASSWORD);
  await rollOut("Deploy", 2, "9.1.2");
  await rollOut("Roll back to", 1, "9.1.1");
  await checkLooks("sentry-versions");
  await openTab("Dashboard");
  await expectText(page.getByRole("row", { name: "sentry-worker" }).first(), "Ready");
  await checkLooks("sentry-dashboard");

  await openTab("Support");
  await button("Collect a bundle").click();
  // A bundle covers the whole cluster, with all that other tests have left there.
  await page.getByRole("tab", { name: "Redaction report" }).click({ timeout: 240_000 });
  await page.getByLabel("Filter the report").fill(namespace);
  await page.getByRole("button", { name: /Redact users in environment variables/ }).click();
  await expectText(main, `deployments/${namespace}.json`);
  await checkLooks("sentry-report");
  await page
    .getByRole("link", { name: /^Line \d+/ })
    .first()
    .click();
  await expectText(page.locator(".support-line-redacted").first(), "***HIDDEN***");

  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: "Download", exact: true }).first().click(),
  ]);
  const files = await new Bun.Archive(await Bun.file(await download.path()).bytes()).files();
  const bundle = (await Promise.all([...files.values()].map((file) => file.text()))).join();
  const received = (await Promise.all(answers)).join();
  for (const text of [bundle, received]) {
    expect(text.includes("db.example.com")).toBe(true);
    expect([PASSWORD, btoa(PASSWORD)].filter((secret) => text.includes(secret))).toEqual([]);
  }
}, 600_000);
