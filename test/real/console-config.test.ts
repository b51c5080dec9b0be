import { expect, test } from "bun:test";
import { Host } from "../support/agent.ts";
import { expectText, openConsole, useBrowser } from "../support/browser.ts";
import { configMapOf, installedShop } from "../support/shop.ts";

useBrowser();

const CONFIG = `apiVersion: kots.io/v1beta1
kind: Config
metadata: {name: shop}
spec:
  groups:
    - name: site
      title: Storefront
      description: How customers reach the shop.
      items:
        - {name: hostname, title: Hostname, type: text, required: true, help_text: "A **DNS name**, such as \`shop.example.com\`."}
        - {name: theme, title: Theme, type: dropdown, default: light, items: [{name: light, title: Light}, {name: dark, title: Dark}]}
        - {name: banner, title: Banner, type: textarea, default: Welcome}
        - {name: payments, title: Payments, type: select_many, default: card, items: [{name: card, title: Card}, {name: invoice, title: Invoice}]}
        - {name: security, title: Security, type: heading}
        - {name: tls, title: Serve over TLS, type: bool, recommended: true, help_text: Needs a certificate.}
        - {name: cert, title: Certificate, type: file, when: '{{repl ConfigOptionEquals "tls" "1"}}'}
        - {name: api_token, title: Payment key, type: password}
        - {name: url, title: Address, type: text, readonly: true, value: 'https://{{repl ConfigOption "hostname"}}'}
        - {name: db_password, title: Generated, type: password, hidden: true, value: '{{repl RandomString 24}}'}
    - name: database
      title: Database
      items:
        - {name: db, title: Kind, type: radio, default: embedded, items: [{name: embedded, title: Embedded, recommended: true}, {name: external, title: External}]}
        - {name: note, type: label, title: Back it up before you switch.}
    - name: external
      title: External database
      when: '{{repl ConfigOptionEquals "db" "external"}}'
      items:
        - {name: db_host, title: Host, type: text, required: true, affix: left}
        - {name: db_port, title: Port, type: text, default: "5432", affix: right, validation: {regex: {pattern: '^[0-9]+$', message: Digits only}}}
    - name: network
      title: Network
      items:
        - {name: origin, title: Allowed origin, type: text, repeatable: true}
`;
const SECRET = "hunter2hunter2";

async function openForm() {
  const host = installedShop({
    "release/config.yaml": CONFIG,
    "release/port.yaml": configMapOf("port", 'one: repl{{ div 1 (ConfigOption "db_port" | atoi) | quote }}'),
  });
  const opened = await openConsole(host, { path: "/apps/shop/config" });
  const { page } = opened;
  const button = (name) => page.getByRole("button", { name, exact: true });
  return {
    ...opened,
    host,
    button,
    field: (title) => page.getByLabel(title, { exact: true }),
    main: page.getByRole("main"),
    dialog: page.getByRole("dialog"),
    stored: (key) => host.ok(["config", "get", "shop", key, "--show-secrets"]).stdout.trim(),
    async save(sequence) {
      await button("Review changes").click();
      await button("Save").click();
      await page.waitForURL(`**/versions/${sequence}`);
      await page.getByRole("link", { name: "Config", exact: true }).click();
    },
  };
}

test("every type of item is filled in, conditions follow, and one version is saved after its diff", async () => {
  const { page, host, field, button, main, dialog, stored, checkLooks } = await openForm();
  expect(await field("Banner").getAttribute("placeholder")).toBe("Welcome");
  expect(await main.locator("strong").innerText()).toBe("DNS name");
  expect(await main.innerText()).not.toMatch(/Generated|Certificate|External database/);

  await field("Hostname").fill("");
  await field("Hostname").pressSequentially("buy.example.com", { delay: 40 });
  await page.waitForFunction(
    () => document.querySelector<HTMLInputElement>("[readonly]")?.value === "https://buy.example.com",
  );
  await field("Theme").selectOption("dark");
  await field("Banner").fill("Sale\nToday");
  await field("Invoice").check();
  await field("Serve over TLS").check();
  await field("Certificate").setInputFiles({ name: "empty.pem", mimeType: "text/plain", buffer: Buffer.alloc(0) });
  await expectText(main, "empty.pem is empty");
  await field("Certificate").setInputFiles({ name: "a.der", mimeType: "text/plain", buffer: Buffer.from([0, 255, 1]) });
  await field("Payment key").fill(SECRET);
  await field("External").check();
  await field("Port").fill("8o");
  await expectText(main, /This needs a value[\s\S]*Digits only/);
  await button("Review changes").click();
  await field("Port").and(page.locator(":focus")).waitFor();
  expect(await dialog.count()).toBe(0);
  await checkLooks("config");

  await field("Port").fill("6543");
  await field("Port").press("Enter");
  await expectText(dialog, "Host needs a value");
  await page.keyboard.press("Escape");
  await field("Host").fill("db");
  await button("Review changes").click();
  await expectText(dialog, "buy.example.com");
  expect(await dialog.innerText()).not.toContain(SECRET);
  expect(host.versions()).toHaveLength(1);
  await checkLooks("config-review");
  await button("Save").click();
  await page.waitForURL("**/versions/1");
  expect(host.versions()).toHaveLength(2);
  const keys = ["theme", "banner", "payments", "tls", "cert", "api_token", "db", "db_port"];
  expect(keys.map(stored)).toEqual(["dark", "Sale\nToday", "card,invoice", "1", "AP8B", SECRET, "external", "6543"]);
});

test("a saved password stays until it is cleared, and instances come and go", async () => {
  const { page, field, button, stored, save, screenshot } = await openForm();
  await field("Payment key").fill(SECRET);
  await field("Allowed origin 1").fill("one");
  for (const text of ["two", "three"]) {
    await button("Add another Allowed origin").click();
    await page.locator("input:focus").waitFor();
    await page.keyboard.type(text);
  }
  await save(1);
  expect(await field("Payment key").inputValue()).toBe("");
  expect(await field("Payment key").getAttribute("placeholder")).toStartWith("Saved");
  await screenshot("config-saved");
  await button("Remove Allowed origin 2").click();
  await save(2);
  expect(await field("Allowed origin 1").inputValue()).toBe("one");
  expect(await field("Allowed origin 2").inputValue()).toBe("three");
  expect(stored("api_token")).toBe(SECRET);
  await page.getByRole("button", { name: /Clear.*Payment key/ }).click();
  await save(3);
  expect(stored("api_token")).toBe("");
});

test("unsaved edits survive a refused leave, a lost agent and another's version", async () => {
  const { page, service, field, button, main, stored, save, checkLooks } = await openForm();
  await service.ok("PUT", "/apps/shop/config", { set: { banner: "Theirs" } });
  await expectText(main, "The latest version is sequence 1");
  expect(await field("Banner").inputValue()).toBe("Theirs");

  await page.route("**/config/check", (route) => route.abort());
  await field("Hostname").fill("mine");
  await field("Banner").fill("Mine");
  await expectText(main, "Your edits could not be checked");
  await page.unroute("**/config/check");
  await button("Try again").click();
  await button("Try again").waitFor({ state: "detached" });
  await page.getByRole("link", { name: "Versions", exact: true }).click();
  expect(page.url()).toEndWith("/config");

  await button("Review changes").click();
  await button("Save").waitFor();
  await service.ok("PUT", "/apps/shop/config", { set: { hostname: "theirs", theme: "dark" } });
  await button("Save").click();
  await page.getByRole("dialog").waitFor({ state: "detached" });
  await expectText(main, "It also changes: Hostname.");
  await checkLooks("config-conflict");
  await button("Take theirs").click();
  await save(3);
  expect(["hostname", "theme", "banner"].map(stored)).toEqual(["theirs", "dark", "Mine"]);
});

test("a value that breaks a manifest is explained, and edits can be discarded", async () => {
  const { page, field, button, main, dialog, screenshot } = await openForm();
  await field("External").check();
  await field("Host").fill("db");
  await field("Port").fill("0");
  await button("Review changes").click();
  await expectText(main, "port.yaml");
  await screenshot("config-broken");
  await page.keyboard.press("Escape");
  await button("Discard").click();
  await dialog.getByRole("button", { name: "Discard" }).click();
  await expectText(main, "No unsaved changes");
  expect(await field("Port").count()).toBe(0);
});

test("a release without a Config has an empty state", async () => {
  const host = new Host({
    "release/app.yaml": "apiVersion: kots.io/v1beta1\nkind: Application\nmetadata: {name: bare}\nspec: {title: Bare}\n",
    "release/map.yaml": configMapOf("map", "a: b"),
  });
  host.ok(["install", "release", "--name", "bare"]);
  const { page } = await openConsole(host, { path: "/apps/bare/config" });
  await expectText(page.getByRole("main"), "This release has no settings");
});
