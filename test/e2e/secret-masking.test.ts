import { expect, test } from "bun:test";
import { configMapOf, installedShop } from "../support/shop.ts";

const [OLD, NEW] = ["first-token-9f2c", "second-token-71ab"];

function shopWithToken() {
  const host = installedShop();
  const { stdout, stderr } = host.ok(["config", "set", `api_token=${OLD}`]);
  expect(stdout + stderr).not.toContain(OLD);
  return host;
}

test("config get hides passwords unless asked", () => {
  const host = shopWithToken();
  const { stdout } = host.ok(["config", "get"]);
  expect(stdout).toContain("shop.example.com");
  for (const secret of [OLD, btoa(OLD), host.rendered()["Secret/keys"].stringData.password])
    expect(stdout).not.toContain(secret);
  expect(host.ok(["config", "get", "shop", "api_token"]).stdout).not.toContain(OLD);
  expect(host.ok(["config", "get", "shop", "api_token", "--show-secrets"]).stdout).toContain(OLD);
});

test("a diff shows that a password changed, and its values only when asked", () => {
  const host = shopWithToken();
  host.ok(["config", "set", `api_token=${NEW}`]);
  const { stdout } = host.ok(["diff"]);
  expect(stdout).toMatch(/^- +token:.*\n\+ +token:/m);
  const shown = host.ok(["diff", "--show-secrets"]).stdout;
  for (const secret of [OLD, NEW]) {
    expect(stdout).not.toContain(secret);
    expect(shown).toContain(secret);
  }
});

test("a diff hides generated values, in a Secret or outside one", () => {
  const host = installedShop({
    "release/dsn.yaml": configMapOf("dsn", 'a: repl{{ ConfigOption "db_password" | printf "u:%s@db" | quote }}'),
  });
  host.ok(["config", "regenerate", "shop", "db_password"]);
  const { stdout } = host.ok(["diff"]);
  expect(stdout).toMatch(/^\+ +password:/m);
  for (const sequence of [0, 1]) {
    for (const secret of Object.values<string>(host.rendered(sequence)["Secret/keys"].stringData))
      expect(stdout).not.toContain(secret);
  }
});

test.each([
  ["a template error", 'a: repl{{ fail (ConfigOption "api_token") }}'],
  ["invalid YAML", 'a: repl{{ ConfigOption "api_token" }}: repl{{ ConfigOption "api_token" | Base64Encode }}'],
])("%s does not give a password away", (_fault, line) => {
  const host = shopWithToken();
  host.write({ "release/extra.yaml": configMapOf("extra", line) });
  for (const said of [host.run(["pull"]).stderr, JSON.stringify(host.versions())]) {
    expect(said).toContain("extra.yaml");
    for (const secret of [OLD, btoa(OLD)]) expect(said).not.toContain(secret);
  }
});
