import { expect, test } from "bun:test";
import { Host } from "../support/agent.ts";
import { expectText, newProfile, openConsole, useBrowser } from "../support/browser.ts";
import { serve, until } from "../support/service.ts";
import { configMapOf, configOf } from "../support/shop.ts";

useBrowser();

function shop() {
  const host = new Host({
    "shop/config.yaml": configOf("name: greeting, title: Greeting, type: text"),
    "shop/settings.yaml": configMapOf("settings", 'greeting: repl{{ ConfigOption "greeting" | quote }}'),
  });
  host.ok(["install", "shop"]);
  return host;
}

test("the keyboard alone logs in, to the page that was asked for, and no script can get at the login", async () => {
  const { page, service, checkLooks } = await openConsole(new Host(), { path: "/fleet", loggedIn: false });
  await page.locator("input:focus").waitFor();
  await checkLooks("login");
  for (const [typed, said] of [
    ["", "Enter the token"],
    ["wrong", "not this agent's token"],
    ["“quoted”", "not this agent's token"],
  ]) {
    await page.keyboard.insertText(typed);
    await page.keyboard.press("Enter");
    await expectText(page.getByRole("alert"), said);
  }
  await checkLooks("login-refused");
  await page.keyboard.insertText(` ${service.token} `);
  await page.keyboard.press("Enter");
  await expectText(page.locator("h1"), "Fleet");
  await page.reload();
  await expectText(page.locator("h1"), "Fleet");

  const [cookie, ...others] = await page.context().cookies();
  expect([cookie, others]).toMatchObject([{ httpOnly: true, sameSite: "Strict" }, []]);
  const readable = await page.evaluate("JSON.stringify([document.cookie, localStorage, sessionStorage, location])");
  for (const secret of [service.token, cookie.value]) expect(readable).not.toContain(secret);
});

test("a login and a logout reach every tab, and the old cookie is dead", async () => {
  const { page, origin, service, logIn } = await openConsole(new Host(), { path: "/fleet", loggedIn: false });
  const other = await page.context().newPage();
  await other.goto(`${origin}/fleet`);
  await other.getByLabel("API token").waitFor();
  await logIn();
  await expectText(other.locator("h1"), "Fleet");
  const [{ name, value }] = await page.context().cookies();

  const reloads = [page, other].map((tab) => tab.waitForEvent("load"));
  await page.getByRole("button", { name: "Log out" }).click();
  await Promise.all(reloads);
  for (const tab of [page, other]) await tab.getByLabel("API token").waitFor();
  expect(await page.context().cookies()).toEqual([]);
  expect((await service.get("/api/v1/apps", { headers: { cookie: `${name}=${value}` } })).status).toBe(401);
});

test("a session that ends under an open dialog loses nothing, and the save is made once", async () => {
  const host = shop();
  const { page, logIn, checkLooks } = await openConsole(host, { path: "/apps/shop/config" });
  await page.getByLabel("Greeting").fill("ahoy");
  await page.getByRole("button", { name: "Review changes" }).click();
  await expectText(page.getByRole("dialog"), "ahoy");
  let token = "";
  await page.route("**/config", (route) => {
    if (route.request().method() === "PUT") token ||= host.ok(["token", "--rotate"]).stdout.trim();
    return route.continue();
  });
  await page.getByRole("dialog").getByRole("button", { name: "Save" }).click();

  await page.getByRole("dialog", { name: "Your session has ended" }).waitFor();
  await checkLooks("login-again");
  expect(host.versions()).toHaveLength(1);
  await logIn(token);
  await page.getByText("Saved as sequence 1").first().waitFor();
  expect(host.versions()).toHaveLength(2);
  expect(host.rendered()["ConfigMap/settings"].data.greeting).toBe("ahoy");
});

test("the login says when the agent is gone, and when the cookie is not kept", async () => {
  const { page, service } = await openConsole(new Host(), { loggedIn: false });
  const submit = () => page.getByRole("button", { name: "Log in" }).click();
  await page.getByLabel("API token").fill(service.token);
  await page.route("**/session", (route) => route.fulfill({ status: 201, json: { csrfToken: "x" } }), { times: 1 });
  await submit();
  await expectText(page.getByRole("alert"), "Allow cookies");
  service.child.kill("SIGTERM");
  await service.done;
  await submit();
  await expectText(page.getByRole("alert"), "does not answer");
});

test("a page on another port, which SameSite counts as the same site, can neither change nor frame", async () => {
  const host = shop();
  const { page, origin } = await openConsole(host);
  const target = `${origin}/api/v1/apps/shop/pull`;
  host.write({ "shop/more.yaml": configMapOf("more", "a: b") });
  const html = `<form method="post" action="${target}"><button>Send</button></form><iframe src="${origin}/"></iframe>`;
  const neighbour = serve(() => new Response(html, { headers: { "content-type": "text/html" } }));
  const tab = await page.context().newPage();
  const logged: string[] = [];
  tab.on("console", (message) => logged.push(message.text()));
  await tab.goto(neighbour.url.href);
  await until(() => logged.some((text) => text.includes("frame-ancestors")));
  const [answer] = await Promise.all([tab.waitForResponse(target), tab.getByRole("button").click()]);
  expect(await answer.request().headerValue("cookie")).toContain("longshore-session");
  expect(answer.status()).toBe(403);
  expect(host.versions()).toHaveLength(1);
});

test("the browser refuses to make HTML from a string in the console's page", async () => {
  const { origin } = await openConsole(new Host(), { loggedIn: false });
  const unwatched = await (await newProfile()).newPage();
  await unwatched.goto(origin);
  await expect(unwatched.evaluate("document.body.innerHTML = '<b>bold</b>'")).rejects.toThrow("TrustedHTML");
});
