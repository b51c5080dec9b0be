import { expect, test } from "bun:test";
import type { Page } from "playwright-core";
import { expectText, openConsole, useBrowser } from "../support/browser.ts";
import { hostWithApp } from "../support/service.ts";

useBrowser();

const heading = (page: Page) => page.getByRole("heading", { level: 1 });
const focused = (page: Page) => page.evaluate("document.activeElement.id || document.activeElement.textContent");

test("links, Back and Forward change the page in place, and a reload stays on it", async () => {
  const { host } = await hostWithApp();
  const { page, origin } = await openConsole(host, { path: "/apps/shop" });
  const tabs = page.getByRole("navigation", { name: "App", exact: true });
  await page.evaluate("window.sameLoad = true");

  await tabs.getByRole("link", { name: "Versions" }).click();
  await expectText(heading(page), "Versions");
  await page.getByRole("link", { name: "Fleet" }).click();
  await expectText(heading(page), "Fleet");
  expect(await tabs.count()).toBe(0);
  await page.goBack();
  await expectText(tabs.locator("[aria-current]"), "Versions");
  await page.goForward();
  await expectText(heading(page), "Fleet");
  await page.goBack();
  expect(await page.evaluate("window.sameLoad")).toBe(true);

  await page.reload();
  await expectText(heading(page), "Versions");
  expect(page.url()).toBe(`${origin}/apps/shop/versions`);
  await page.waitForFunction(() => document.title === "Versions · shop · Longshore");
});

test("the keyboard can skip the masthead, and starts at the content of a new page", async () => {
  const { host } = await hostWithApp();
  const { page, goto } = await openConsole(host);
  await goto("/apps/shop");
  await heading(page).waitFor();
  await page.keyboard.press("Tab");
  expect(await focused(page)).toBe("Skip to content");
  await page.keyboard.press("Enter");
  expect(await focused(page)).toBe("main");

  await page.getByRole("link", { name: "Fleet" }).press("Enter");
  await expectText(heading(page), "Fleet");
  await page.waitForFunction(() => document.activeElement?.id === "main");
});

test("an address that leads nowhere says so, and offers a way out", async () => {
  const { host } = await hostWithApp();
  const { page, goto, checkLooks } = await openConsole(host, { path: "/apps/shop/nothing" });
  await expectText(heading(page), "Page not found");
  await checkLooks("not-found");
  await page.getByRole("link", { name: "Go to the apps" }).click();
  await expectText(heading(page), "Apps");

  for (const step of ["", "config", "versions", "upload", "support"]) {
    await goto(`/apps/gone/${step}`);
    await expectText(page.getByRole("main"), 'No app is named "gone"');
    expect(await page.getByRole("navigation", { name: "App", exact: true }).count(), step).toBe(0);
  }
});

test("every page shows that it is loading, then why it could not, and recovers", async () => {
  const { host } = await hostWithApp();
  const { page, goto } = await openConsole(host);
  const main = page.getByRole("main");
  const data = /\/api\/v1\/(?!session)/;
  const ofApp = ["", "/config", "/versions", "/versions/0", "/support"].map((step) => `/apps/shop${step}`);
  for (const path of ["/", "/fleet", "/support-bundles", ...ofApp]) {
    const released = Promise.withResolvers<void>();
    await page.route(data, async (route) => {
      await released.promise;
      await route.fulfill({ status: 422, json: { success: false, error: "The store is away" } }).catch(() => {});
    });
    await goto(path);
    await main.locator(".loading").first().waitFor();
    released.resolve();
    await expectText(main.getByRole("alert"), "The store is away");
    expect(await heading(page).count(), path).toBe(1);

    await page.unroute(data);
    // A page may also recover by itself, which takes the button away.
    await main.getByRole("button", { name: "Try again" }).evaluateAll((all) => all.map((one: any) => one.click()));
    await main.getByText("The store is away").first().waitFor({ state: "detached" });
  }
});
