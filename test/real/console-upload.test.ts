import { expect, test } from "bun:test";
import { truncateSync } from "node:fs";
import { Host } from "../support/agent.ts";
import { expectText, openConsole, useBrowser } from "../support/browser.ts";
import { bundleOf } from "../support/bundles.ts";
import { until } from "../support/service.ts";
import { configOf, ITEMS } from "../support/shop.ts";

useBrowser();

async function openUpload() {
  const host = new Host({ "first.airgap": await bundleOf("1.0.0") });
  host.ok(["install", "first.airgap", "--name", "shop"]);
  const opened = await openConsole(host, { path: "/apps/shop/upload" });
  const { page } = opened;
  const submit = () => page.getByRole("button", { name: "Upload", exact: true }).click();
  /** With `size`, the file is padded to it with a hole that takes no disk. */
  const send = async (name: string, bytes: Uint8Array | string, size?: number) => {
    host.write({ [name]: bytes });
    if (size) truncateSync(host.path(name), size);
    await page.getByLabel("Air gap bundle").setInputFiles(host.path(name));
    await submit();
  };
  const throttle = async (uploadThroughput: number) => {
    const conditions = { offline: false, latency: 0, downloadThroughput: -1, uploadThroughput };
    await devtools.send("Network.emulateNetworkConditions", conditions);
  };
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Network.enable");
  const labels = () => host.versions().map(({ version }) => version);
  return { ...opened, main: page.getByRole("main"), submit, send, throttle, labels };
}

test("a bundle becomes a version, and the page says what it needs", async () => {
  const { page, main, send, labels, checkLooks } = await openUpload();
  await expectText(main, "Drop a bundle here");
  await checkLooks("upload-empty");
  await send("shop-1.1.0.airgap", await bundleOf("1.1.0"));
  await expectText(main, "Version 1.1.0 is stored as sequence 1");
  expect(await page.getByRole("link", { name: "Review" }).getAttribute("href")).toBe("/apps/shop/versions/1");
  await send("shop-1.1.0.airgap", await bundleOf("1.1.0"));
  await expectText(main, "Nothing is new");
  await send("shop-1.2.0.airgap", await bundleOf("1.2.0", { files: { "config.yaml": configOf(ITEMS.hostname) } }));
  await expectText(main, /It needs config.*hostname.*Fill in the config/s);
  await checkLooks("upload-stored");
  expect(labels()).toEqual(["1.0.0", "1.1.0", "1.2.0"]);
});

test("a bad file is refused by cause, and an older release is taken once it is named", async () => {
  const { page, main, submit, send, labels, checkLooks } = await openUpload();
  const alert = page.getByRole("alert");
  await submit();
  await expectText(alert, "Choose a file first");
  await send("empty.airgap", "");
  await expectText(alert, "empty.airgap is empty");
  await send("page.airgap", "<html>");
  await expectText(alert, "not an air gap bundle");
  await send("huge.airgap", "", 300 * 2 ** 30);
  await expectText(alert, "larger than");
  await send("shop-0.9.0.airgap", await bundleOf("0.9.0"));
  await expectText(alert, "--version 0.9.0");
  expect(labels()).toEqual(["1.0.0"]);
  await page.getByText("Options").click();
  await page.getByLabel("Older version to accept").fill("0.9.0");
  await checkLooks("upload-refused");
  await page.getByLabel("Older version to accept").press("Enter");
  await expectText(main, "Version 0.9.0 is stored");
});

test("a slow upload shows its progress, outlives a visit to another page, and is cancelled", async () => {
  const { page, main, send, throttle, labels, checkLooks } = await openUpload();
  await throttle(500_000);
  await send("shop-1.1.0.airgap", "", 200_000_000);
  await expectText(main, /of 200 MB · .*\/s · about \d+ minutes left/);
  await checkLooks("upload-sending");
  const sent = async () => Number(await page.getByRole("progressbar").getAttribute("value"));
  const before = await sent();
  await page.getByRole("link", { name: "Support", exact: true }).click();
  await page.getByRole("link", { name: "Upload", exact: true }).click();
  await until(async () => (await sent()) > before);
  await page.getByRole("button", { name: "Cancel" }).press("Enter");
  await expectText(main, "The upload was cancelled");
  await expectText(page.locator(":focus"), "Upload");
  expect(labels()).toEqual(["1.0.0"]);
});

test("a broken connection keeps the file, and the next try waits for a new login", async () => {
  const { page, main, submit, send, logIn } = await openUpload();
  await page.route("**/airgap-bundle", (route) => route.abort(), { times: 1 });
  await send("shop-1.1.0.airgap", await bundleOf("1.1.0"));
  await expectText(page.getByRole("alert"), "The upload broke off");
  await page.route("**/airgap-bundle", (route) => route.fulfill({ status: 401 }), { times: 1 });
  await submit();
  await logIn();
  await expectText(main, "Version 1.1.0 is stored");
});
