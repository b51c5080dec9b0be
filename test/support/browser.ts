import { afterAll, afterEach, expect } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { type Browser, type BrowserContext, chromium, type Locator, type Page } from "playwright-core";
import { type Host, scratchFolder } from "./agent.ts";
import { startApi } from "./api.ts";
import { endServices, until } from "./service.ts";

const CHROMIUM = process.env.CHROMIUM || "/usr/bin/chromium";
const WIDE = { width: 1280, height: 800 };
const NARROW = { width: 375, height: 740 };
const TIMEOUT_MS = 40_000;

let browser: Promise<Browser> | undefined;
const contexts: BrowserContext[] = [];
const faults: string[] = [];

function launch() {
  if (!existsSync(CHROMIUM)) throw new Error(`This test needs Chromium at ${CHROMIUM}: install it, or set CHROMIUM`);
  return chromium.launch({
    executablePath: CHROMIUM,
    env: { PATH: process.env.PATH ?? "", HOME: scratchFolder() },
    args: [
      "--disable-background-networking",
      "--disable-gpu",
      "--no-proxy-server",
      // No name or address but loopback's resolves, so neither a page nor Chromium itself can leave the machine.
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    ],
  });
}

/** Call once in a test file. A test then fails if a page threw, logged an error, broke the CSP or asked elsewhere. */
export function useBrowser() {
  afterEach(async () => {
    const seen = [...faults];
    await Promise.all(contexts.splice(0).map((context) => context.close()));
    await endServices();
    faults.length = 0;
    expect(seen).toEqual([]);
  }, TIMEOUT_MS);
  afterAll(async () => {
    const open = browser;
    browser = undefined;
    await (await open)?.close();
  }, TIMEOUT_MS);
}

/** A browser profile of its own, whose pages nothing watches. */
export async function newProfile() {
  browser ??= launch();
  const context = await (await browser).newContext({
    viewport: WIDE,
    locale: "en-US",
    timezoneId: "UTC",
    reducedMotion: "reduce",
  });
  context.setDefaultTimeout(TIMEOUT_MS);
  contexts.push(context);
  return context;
}

function watch(page: Page, origin: string) {
  page.on("pageerror", (error) => faults.push(`Uncaught: ${error.stack ?? error}`));
  page.on("console", (message) => {
    // Chromium logs each refusal by the API, which pages handle. It also logs each violation of the CSP.
    if (message.type() === "error" && !message.text().startsWith("Failed to load resource"))
      faults.push(`Logged: ${message.text()}`);
  });
  page.on("request", (request) => {
    if (/^(http|ws)/.test(request.url()) && new URL(request.url()).origin !== origin)
      faults.push(`Asked elsewhere: ${request.url()}`);
  });
  page.on("dialog", (dialog) => {
    if (dialog.type() === "alert") faults.push(`Alert: ${dialog.message()}`);
    if (page.listenerCount("dialog") > 1) return;
    (dialog.type() === "beforeunload" ? dialog.accept() : dialog.dismiss()).catch(() => {});
  });
}

export interface ConsoleOptions {
  /** Default: "/". */
  path?: string;
  /** For `agent run`. */
  flags?: string[];
  /** False stops at the login form. */
  loggedIn?: boolean;
  /** Runs before the first load. */
  prepare?: (page: Page) => unknown;
}

/** Starts the service, opens its console and logs in through the form. */
export async function openConsole(host: Host, { path = "/", flags, loggedIn = true, prepare }: ConsoleOptions = {}) {
  const [service, context] = await Promise.all([startApi(host, flags), newProfile()]);
  const origin = `http://${service.listen}`;
  const page = await context.newPage();
  watch(page, origin);
  const goto = (to: string) => page.goto(`${origin}${to}`);
  const logIn = async (token = service.token) => {
    await page.getByLabel("API token").fill(token);
    await page.getByLabel("API token").press("Enter");
    await page.getByLabel("API token").waitFor({ state: "detached" });
  };
  await prepare?.(page);
  await goto(path);
  if (loggedIn) await logIn();
  return {
    page,
    service,
    origin,
    goto,
    logIn,
    expectAccessible: () => expectAccessible(page),
    screenshot: (name: string) => screenshot(page, name),
    checkLooks: (name: string) => checkLooks(page, name),
  };
}

/** Waits until what the locator finds holds the text. */
export async function expectText(locator: Locator, wanted: string | RegExp) {
  let text = "";
  const holds = async () => {
    text = (await locator.allInnerTexts()).join("\n");
    return typeof wanted === "string" ? text.includes(wanted) : wanted.test(text);
  };
  await until(holds, () => `${locator} should hold ${wanted}, and holds:\n${text}`);
}

/** Fails on what axe-core calls serious or critical. */
export async function expectAccessible(page: Page) {
  if (!(await page.evaluate("'axe' in window")))
    await page.evaluate(readFileSync(require.resolve("axe-core/axe.min.js"), "utf8"));
  const violations: any[] = await page.evaluate(
    "axe.run({ resultTypes: ['violations'], preload: false }).then((result) => result.violations)",
  );
  const serious = violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) => nodes.slice(0, 5).map((node) => `${id}: ${node.html}\n${node.failureSummary}`));
  expect(serious).toEqual([]);
}

/** Writes NAME.png into the folder that $SCREENSHOTS names, if it is set. */
export async function screenshot(page: Page, name: string) {
  const folder = process.env.SCREENSHOTS;
  if (!folder) return;
  const fullPage = (await page.locator("dialog:modal").count()) === 0;
  await page.screenshot({ path: join(folder, `${name}.png`), fullPage, animations: "disabled" });
}

/** The page as it stands passes axe-core in light and dark, and fits a phone. */
export async function checkLooks(page: Page, name: string) {
  for (const colorScheme of ["dark", "light"] as const) {
    await page.emulateMedia({ colorScheme });
    await screenshot(page, `${name}-${colorScheme}`);
    // Colours halfway through a transition would fail the contrast rule.
    await page.evaluate("document.getAnimations().forEach((a) => a instanceof CSSTransition && a.finish())");
    await expectAccessible(page);
  }
  await page.setViewportSize(NARROW);
  await screenshot(page, `${name}-narrow`);
  const width = await page.evaluate("document.documentElement.scrollWidth");
  expect(width, `${name} scrolls sideways in a narrow window`).toBeLessThanOrEqual(NARROW.width);
  await page.setViewportSize(WIDE);
}

/** One line that sets `window.injected` if it is taken for HTML, or for Markdown that is not sanitised. */
export const INJECTION =
  "<script>window.injected=1</script><img src=x onerror=window.injected=1><svg onload=window.injected=1></svg>" +
  "<iframe srcdoc=injected></iframe> [link](javascript:window.injected=1) ![picture](/injected.png)";

/** The CSP would stop the script anyway, so this also looks for elements that should never have been made. */
export async function expectNoInjection(page: Page) {
  expect(await page.evaluate("window.injected")).toBeUndefined();
  const made = page.locator(
    "body script:not([src]), iframe, [onerror], [onload], img[src=x], img[src*=injected], a[href*='script:' i]",
  );
  expect(await made.evaluateAll((all) => all.map((element) => element.outerHTML))).toEqual([]);
}
