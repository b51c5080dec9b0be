import { expect, test } from "bun:test";
import type { Page } from "playwright-core";
import type { Tree } from "../support/agent.ts";
import { expectNoInjection, expectText, INJECTION, openConsole, useBrowser } from "../support/browser.ts";
import { Vendor } from "../support/channel.ts";
import { kubeconfig, kubectl, newNamespace } from "../support/cluster.ts";
import { configMapOf, configOf, DOWNSTREAM } from "../support/shop.ts";

useBrowser();

const PASSWORD = "correct-horse-battery";
const SETTINGS = ["name: least, type: text, default: 1.0.0", "name: token, type: password"];

const applicationOf = (allowRollback: boolean) =>
  `apiVersion: kots.io/v1beta1\nkind: Application\nmetadata: {name: shop}\nspec: {allowRollback: ${allowRollback}}\n`;

const PREFLIGHT = `apiVersion: troubleshoot.sh/v1beta2
kind: Preflight
metadata: {name: checks}
spec:
  analyzers:
    - clusterVersion:
        checkName: Kubernetes version
        strict: true
        outcomes:
          - fail: {when: '< repl{{ ConfigOption "least" }}', message: The cluster is too old, uri: "https://shop.example/k8s"}
          - pass: {message: The cluster is new enough}
    - storageClass:
        checkName: Fast storage
        storageClassName: no-such-class
        outcomes:
          - fail: {message: ${JSON.stringify(`There is no fast storage ${INJECTION}`)}, uri: "javascript:window.injected=1"}
          - pass: {message: There is}
`;

/** An installed channel, whose further releases each change the ConfigMap `settings`. */
function shop(first: Tree = {}) {
  const host = new Vendor();
  const namespace = newNamespace();
  const publish = (version: string, changes: Tree = {}, ...flags: string[]) => {
    const token = 'token: repl{{ ConfigOption "token" | quote }}';
    const files = {
      "app.yaml": applicationOf(true),
      "config.yaml": configOf(...SETTINGS),
      "settings.yaml": configMapOf("settings", `release: "${version}"`, token),
    };
    host.write({ ...files, ...changes }, version);
    host.ok(["release", "publish", version, "--channel", "stable", "--version", version, ...flags]);
  };
  publish("1.0.0", first);
  host.ok(["install", "stable", "--name", "shop", "--namespace", namespace]);
  return {
    host,
    namespace,
    release(...args: Parameters<typeof publish>) {
      publish(...args);
      host.run(["pull"]);
    },
    deploy: () => host.ok(["deploy", "--kubeconfig", kubeconfig()]),
    open: (path = "") =>
      openConsole(host, { path: `/apps/shop/versions${path}`, flags: ["--kubeconfig", kubeconfig()] }),
    applied: () => kubectl(["-n", namespace, "get", "cm/settings", "--ignore-not-found", "-ojsonpath={.data.release}"]),
  };
}

const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });
const row = (page: Page, sequence: number) =>
  page.getByRole("row").filter({ has: page.getByText(`Sequence ${sequence}`, { exact: true }) });

test("a version is read, deployed and rolled back, each after a confirmation", async () => {
  const { host, release, deploy, open, applied } = shop();
  deploy();
  host.ok(["config", "set", `token=${PASSWORD}`]);
  const extra = configMapOf("banner", `text: ${JSON.stringify(INJECTION)}`);
  release("1.1.0", { "banner.yaml": extra }, "--notes", `## New\n\n- A **banner**\n\n${INJECTION}`);
  const { page, checkLooks } = await open();
  const [main, dialog] = [page.getByRole("main"), page.getByRole("dialog")];
  await expectText(row(page, 1), /Pending[\s\S]*Config change: token/);

  await row(page, 2).getByRole("link").click();
  await expectText(main, "2 objects: 1 added, 1 changed");
  await expectText(page.locator(".diff-added"), "release: 1.1.0");
  await page.getByLabel("Changes from").selectOption("0");
  await expectText(page.locator(".diff-added"), "token:");
  expect(await page.content()).not.toContain(PASSWORD);
  await expectNoInjection(page);
  await checkLooks("versions-changes");
  await page.getByRole("link", { name: "Release notes" }).click();
  await expectText(page.locator(".markdown strong"), "banner");
  await expectNoInjection(page);
  await checkLooks("versions-notes");
  await page.getByRole("link", { name: "Preflight checks" }).click();
  await button(page, "Run checks").click();
  await expectText(main, "This release has no preflight checks");

  await button(page, "Deploy sequence 2").press("Enter");
  await expectText(dialog, /replace 1\.0\.0 \(sequence 0\)[\s\S]*2 objects/);
  await page.keyboard.press("Escape");
  await dialog.waitFor({ state: "detached" });
  expect(applied()).toBe("1.0.0");
  await page.keyboard.press("Enter");
  await button(page, "Deploy").click();
  await expectText(main, "Sequence 2 is deployed");
  expect(applied()).toBe("1.1.0");

  await page.getByRole("link", { name: "All versions" }).click();
  await button(page, "Roll back to sequence 0").click();
  await expectText(dialog, "1 changed, 1 removed");
  await checkLooks("versions-rollback");
  await button(page, "Roll back").click();
  await expectText(main, "Sequence 0 is deployed");
  await expectText(row(page, 0), "Deployed");
  expect(applied()).toBe("1.0.0");
});

test("a strict check stops a deploy, and another failed check is overruled knowingly", async () => {
  const { host, open, applied } = shop({ "preflight.yaml": PREFLIGHT });
  host.ok(["config", "set", "least=99.0.0"]);
  const { page, checkLooks } = await open();
  const main = page.getByRole("main");
  await button(page, "Deploy sequence 1").click();
  await page.getByLabel("Skip the checks that are not strict").check();
  await button(page, "Deploy").click();
  await expectText(page.getByRole("alert"), /stopped sequence 1[\s\S]*The cluster is too old/);
  expect(applied()).toBe("");
  await checkLooks("versions-stopped");

  await page.getByRole("link", { name: "See all checks" }).click();
  await button(page, "Dismiss").click();
  await button(page, "Run checks again").click();
  await expectText(main, "2 failed. A strict check failed");
  expect(await page.locator(".versions-checks a").allInnerTexts()).toEqual(["https://shop.example/k8s"]);
  await expectNoInjection(page);
  await checkLooks("versions-checks");

  await page.getByRole("link", { name: "All versions" }).click();
  await button(page, "Deploy sequence 0").click();
  await button(page, "Run checks now").click();
  await expectText(page.getByRole("dialog"), "There is no fast storage");
  await checkLooks("versions-overrule");
  await button(page, "Deploy anyway").click();
  await expectText(main, /Sequence 0 is deployed[\s\S]*"Fast storage" failed/);
  expect(applied()).toBe("1.0.0");
});

test("the history follows the store, and says why a version cannot run", async () => {
  const { release, deploy, open } = shop();
  deploy();
  release("1.1.0", { "app.yaml": applicationOf(false) }, "--required");
  deploy();
  const { page, goto, checkLooks } = await open();
  await button(page, "Roll back to sequence 0").click();
  await expectText(page.getByRole("dialog"), "does not set allowRollback");
  expect(await page.getByRole("dialog").getByRole("button").allInnerTexts()).toEqual(["Close"]);
  await button(page, "Close").click();

  release("1.2.0", { "broken.yaml": configMapOf("broken", "a: repl{{ NoSuchFunction }}") });
  release("1.3.0", { "config.yaml": configOf(...SETTINGS, "name: region, type: text, required: true") });
  await expectText(row(page, 2), /Held[\s\S]*broken\.yaml/);
  await expectText(row(page, 3), /Needs config[\s\S]*region[\s\S]*Configure/);
  expect(await row(page, 2).getByRole("button").count()).toBe(0);
  await checkLooks("versions-list");
  await row(page, 2).getByRole("link").click();
  await expectText(page.getByRole("main"), /This version is held[\s\S]*broken\.yaml:6[\s\S]*nothing to compare/);
  await checkLooks("versions-held");

  await goto("/apps/shop/versions/99");
  await expectText(page.getByRole("main"), "There is no such version");

  const failure = { status: 500, json: { error: "The store is away" } };
  await page.route("**/api/v1/apps/shop/diff*", (route) => route.fulfill(failure), { times: 1 });
  await goto("/apps/shop/versions/1");
  await expectText(page.getByRole("alert"), "The store is away");
  await button(page, "Try again").click();
  await expectText(page.getByRole("main"), "1 object: 1 changed");

  await page.route("**/api/v1/apps/shop/deploy", (route) => route.abort());
  await button(page, "Redeploy sequence 1").click();
  await button(page, "Redeploy").click();
  await expectText(page.getByRole("main"), /No answer came about sequence 1[\s\S]*may have gone on/);
});

test("a deploy shows its progress, even after a reload, and a failure shows its cause", async () => {
  const waiting = configMapOf("gate", "open: 'no'").replace(
    "data:\n  open",
    "  annotations: {kots.io/wait-for-properties: .data.key=turned}\ndata:\n  open",
  );
  const { namespace, release, open } = shop({ "gate.yaml": waiting });
  release("1.1.0", { "bad.yaml": configMapOf("Not_A_Name", "a: b") });
  const { page, checkLooks } = await open();
  const main = page.getByRole("main");
  await button(page, "Deploy sequence 0").click();
  await button(page, "Deploy").click();
  await expectText(main, /Deploying sequence 0\s+Waiting for .*gate/);
  expect(await button(page, "Deploy sequence 1").isDisabled()).toBe(true);
  await checkLooks("versions-progress");
  await page.reload();
  await expectText(main, /Deploying sequence 0\s+Waiting for .*gate/);
  kubectl(["-n", namespace, "patch", "cm/gate", "-p", '{"data":{"key":"turned"}}']);
  await expectText(row(page, 0), "Deployed");

  await button(page, "Deploy sequence 1").click();
  await button(page, "Deploy").click();
  await expectText(page.getByRole("alert"), /Sequence 1 was not deployed[\s\S]*Not_A_Name/);
  await expectText(row(page, 1), "Failed");
  await button(page, "Roll back to sequence 0").waitFor();
  await checkLooks("versions-failed");
});

test("a long diff starts folded, and is filtered and opened on demand", async () => {
  const keys = Array.from({ length: 900 }, (_, index) => `key${index}: a`);
  const many = Array.from({ length: 30 }, (_, index) => [`m${index}.yaml`, configMapOf(`map-${index}`, "a: b")]);
  const { open } = shop({ ...Object.fromEntries(many), "big.yaml": configMapOf("big", ...keys) });
  const { page } = await open("/0");
  await expectText(page.getByRole("main"), "32 objects: 32 added");
  expect(await page.locator(".diff-object[open]").count()).toBe(20);
  await page.getByLabel("Filter changes").fill("configmap big");
  await page.locator("summary", { hasText: "big" }).press("Enter");
  await button(page, "Show more").waitFor();
  expect(await page.locator(".diff-line").count()).toBe(500);
  await button(page, "Show more").click();
  await expectText(page.locator(".diff-lines"), "key99: a");
});

test("a held and recalled version says so, and is deployed only by overruling that", async () => {
  const { host, release, open, applied } = shop();
  const tree = host.download();
  const patch = "patches:\n  - target: {kind: Deployment, name: gone}\n    patch: '[{op: remove, path: /spec}]'\n";
  host.write({ [`${DOWNSTREAM}/kustomization.yaml`]: `resources: [../../midstream]\n${patch}` }, tree);
  host.run(["upload", tree]);
  release("1.1.0");
  host.ok(["release", "recall", "--channel", "stable", "--version", "1.1.0", "--reason", "Loses orders"]);
  host.run(["pull"]);
  const { page, checkLooks } = await open("/2");
  await button(page, "Deploy sequence 2").click();
  await expectText(page.getByRole("dialog"), /is held[\s\S]*gone[\s\S]*recalled this release\s+Loses orders/);
  await checkLooks("versions-recalled");
  await button(page, "Deploy anyway").click();
  await expectText(page.getByRole("main"), "Sequence 2 is deployed");
  expect(applied()).toBe("1.1.0");
});
