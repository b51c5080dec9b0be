import { describe, expect, test } from "bun:test";
import { given, Installation, RANDOM, ref, refusal, valuesFile } from "./config-installation.ts";

describe("resolving", () => {
  test.each([
    ["a value beats a default", "[{name: a, value: v, default: d}]", "v"],
    ["an empty value falls to the default", '[{name: a, value: "", default: d}]', "d"],
    ["true on a switch is 1", "[{name: a, type: bool, default: true}]", "1"],
    ["a null default is 0", "[{name: a, default: null}]", "0"],
    ["a number keeps its digits", "[{name: a, default: 0755}]", "0755"],
    ["a switched-off item has its value", "[{name: a, when: false, value: v}]", "v"],
    ["a later item is resolved first", `[{name: a, value: '${ref("b")}!'}, {name: b, default: d}]`, "d!"],
    [
      "a computed name is followed",
      `[{name: a, value: '{{repl ConfigOption (lower "B")}}'}, {name: b, value: v}]`,
      "v",
    ],
    ["an unknown name is empty", `[{name: a, value: '<${ref("z")}>'}]`, "<>"],
    ["when is no dependency", `[{name: a, value: v, when: '${ref("a")}'}]`, "v"],
    [
      "filename is no dependency",
      `[{name: a, value: '${ref("b")}'}, {name: b, value: v, filename: '${ref("a")}'}]`,
      "v",
    ],
  ])("%s", (_rule, items, expected) => {
    expect(new Installation(items).value("a")).toBe(expected);
  });

  test.each([
    ["a self-reference", `[{name: a, default: '${ref("a")}'}]`, "depends on itself: a -> a"],
    ["a cycle", `[{name: a, value: '${ref("b")}'}, {name: b, value: '${ref("a")}'}]`, "b -> a -> b"],
    ["a filename made of itself", `[{name: a, filename: '{{repl ConfigOptionFilename "a"}}'}]`, "depends on itself"],
    ["a broken template, at its line", "[{name: b},\n      {name: a, value: '{{repl Nope}}'}]", "kots-config.yaml:7:"],
    ["a quoted flag", '[{name: a, hidden: "true"}]', '"hidden" must be true or false'],
    ["an item without a name", "[{type: text}]", "has no name"],
  ])("refuses %s", (_rule, items, expected) => {
    expect(refusal(() => new Installation(items).render())).toContain(expected);
  });

  test("a long chain needs no deep stack", () => {
    const items = Array.from({ length: 3000 }, (_, i) => ({ name: `i${i}`, default: ref(`i${i + 1}`) }));
    expect(new Installation([...items, { name: "i3000", value: "end" }]).value("i0")).toBe("end");
  });

  test("what the operator types is never run", () => {
    const app = new Installation([{ name: "a" }, { name: "b", default: ref("a") }]).set({ a: "repl{{ Nope }}" });
    expect(app.value("b")).toBe("repl{{ Nope }}");
  });
});

describe("required", () => {
  test.each([
    ["with nothing", "", "", 1],
    ["with a default", "default: d", "", 0],
    ["with 0", 'value: "0"', "", 0],
    ["hidden", "hidden: true", "", 0],
    ["repeatable", "repeatable: true", "", 0],
    ["switched off", "when: 0", "", 0],
    ["switched off by a template", `when: 'repl{{ ConfigOptionEquals "a" "x" }}'`, "", 0],
    ["in a group that is off", "", "when: false", 0],
    ['with when "False"', 'when: "False"', "", 1],
    ['with when "0"', 'when: "0"', "", 1],
  ])("%s", (_rule, fields, group, count) => {
    expect(new Installation(`[{name: a, required: true, ${fields}}]`, group).render().config.missing).toHaveLength(
      count,
    );
  });

  test("all are listed at once, and nothing is settled from them meanwhile", () => {
    const app = new Installation([
      { name: "host", required: true },
      { name: "mail", required: true },
      { name: "url", value: `https://${ref("host")}` },
    ]);
    expect(app.render().config.missing).toHaveLength(2);
    expect(app.set({ host: "h", mail: "m" }).value("url")).toBe("https://h");
  });
});

describe("a new release", () => {
  test.each([
    ["cannot change a value", { value: "1" }, { value: "2" }, "1"],
    ["changes a default", { default: "1" }, { default: "2" }, "2"],
    ["changes a read-only value", { value: "1", readonly: true }, { value: "2", readonly: true }, "2"],
    ["takes over an item by making it read-only", { value: "1" }, { value: "2", readonly: true }, "2"],
    ["changes a label", { value: "1", type: "label" }, { value: "2", type: "label" }, "2"],
  ])("%s", (_rule, first, second, expected) => {
    const app = new Installation([{ name: "a", ...first }]);
    app.render();
    expect(app.release([{ name: "a", ...second }]).value("a")).toBe(expected);
  });

  test.each([[{ value: RANDOM, hidden: true }], [{ default: RANDOM }], [{ value: RANDOM, readonly: true }]])(
    "keeps what %j generated",
    (fields) => {
      const app = new Installation([{ name: "a", ...fields }]);
      const first = app.value("a");
      expect(first).toHaveLength(20);
      app.release([
        { name: "b", value: RANDOM },
        { name: "a", ...fields },
      ]);
      expect(app.value("a")).toBe(first);
    },
  );

  test("a dropped key is kept, mentioned and still masked", () => {
    const app = new Installation([{ name: "pass", type: "password" }]).set({ pass: "hunter2-hunter2" });
    expect(app.release([{ name: "other" }]).value("pass")).toBe("hunter2-hunter2");
    expect(app.warnings.join()).toContain('no config item "pass"; its value is kept');
    expect(app.get(false).values.pass).toBe("***HIDDEN***");
    expect(app.edit({ unset: ["pass"] }).value("pass")).toBe("");
  });
});

describe("editing", () => {
  const digits = { regex: { pattern: "^\\d+$", message: "Digits only" } };
  const make = () =>
    new Installation([
      { name: "host", default: "localhost" },
      { name: "port", validation: digits, default: "none" },
      { name: "off", validation: digits, when: "false" },
      { name: "loose", validation: { regex: { pattern: "b" } } },
      { name: "broken", validation: { regex: { pattern: "(" } } },
      { name: "tls", type: "bool" },
      { name: "size", type: "radio", items: [{ name: "small" }, { name: "large" }] },
      { name: "cert", type: "file", validation: { regex: { pattern: "^PEM" } } },
      { name: "fixed", readonly: true, value: "v" },
      { name: "ports", repeatable: true, valuesByGroup: { main: { web: "80" } } },
    ]);

  test.each([
    ["port", "80", "80"],
    ["off", "x", "x"],
    ["loose", "abc", "abc"],
    ["tls", "true", "1"],
    ["size", "large", "large"],
    ["host", "", "localhost"],
    ["web", "81", "81"],
    ["host", given("a\r\nb\n"), "a\r\nb\n"],
  ])("sets %s (%#)", (key, value, expected) => {
    const app = make().set({ [key]: value });
    expect(app.value(key)).toBe(expected);
  });

  test.each([
    ["hots", "x", 'Did you mean "host"?'],
    ["port", "x", "Digits only"],
    ["broken", "x", "pattern of config item"],
    ["tls", "maybe", "is a switch"],
    ["size", "larg", 'Did you mean "large"?'],
    ["cert", "not base64!", "is a file"],
    ["cert", given("DER"), "must match ^PEM"],
    ["fixed", "x", "read-only"],
    ["ports", "x", "is repeatable"],
    ["ports/host", "x", 'belongs to config item "host"'],
    ["host", given(Uint8Array.of(255)), "not UTF-8"],
  ])("refuses %s (%#)", (key, value, expected) => {
    expect(refusal(() => make().set({ [key]: value }))).toContain(expected);
  });

  test("every refusal is listed at once", () => {
    expect(refusal(() => make().set({ hots: "x", port: "x", tls: "x" })).split("\n")).toHaveLength(3);
  });

  test("a file arrives whole, with its name", () => {
    const app = make().set({ cert: given("PEM\nbody\n", "/etc/tls.pem") });
    expect(app.text('{{repl ConfigOptionFilename "cert"}} {{repl ConfigOptionData "cert"}}')).toBe(
      "tls.pem PEM\nbody\n",
    );
  });

  test("instances are added, sorted and removed", () => {
    const app = make().set({ "ports/ssh": "22", "ports/dns": "53" });
    const names = () => app.render().config.repeatables[0].instances;
    expect(names()).toEqual(["dns", "ssh", "web"]);
    app.edit({ unset: ["ports/ssh"] });
    expect(names()).toEqual(["dns", "web"]);
    app.edit({ unset: ["ports"] });
    expect(names()).toEqual(["web"]);
  });

  test("padding instances have steady names", () => {
    const names = () => new Installation("[{name: p, repeatable: true, minimumCount: 2}]").render().config.repeatables;
    expect(names()[0].instances.join()).toMatch(/^p-[0-9a-f]{8},p-[0-9a-f]{8}$/);
    expect(names()).toEqual(names());
  });

  test("unsetting an instance never removes another item's value", () => {
    const app = make().set({ host: "h" });
    expect(refusal(() => app.edit({ unset: ["ports/host"] }))).toContain('belongs to config item "host"');
  });

  test.each([
    ["{host: {value: 1e3}}", "host", "1e3"],
    ["{host: {value: true}}", "host", "true"],
    ["{tls: {value: true}}", "tls", "1"],
    ['{tls: {value: "true"}}', "tls", "true"],
    ["{host: {value: a, valuePlaintext: b}}", "host", "b"],
    ["{host: {default: stale}}", "host", "localhost"],
    ["{fixed: {value: x}}", "fixed", "v"],
    ["{extra: {value: x}}", "extra", "x"],
    ["{__proto__: {value: x}}", "__proto__", "x"],
    ["{ssh: {value: 22, repeatableItem: ports}}", "ssh", "22"],
  ])("takes the ConfigValues %s", (values, key, expected) => {
    const app = make().edit({ configValues: valuesFile(values) });
    expect(app.value(key)).toBe(expected);
  });

  test.each([
    ["a bare value", valuesFile("{host: x}"), 'values.yaml:3: Entry "host" must be a map'],
    ["a misspelt field", valuesFile("{host: {valeu: x}}"), 'Did you mean "value"?'],
    ["another kind", given("host: x"), "holds no ConfigValues"],
    ["misplaced entries", given("kind: ConfigValues\nvalues: {}"), "at spec.values"],
    ["trailing text", given("  kind: ConfigValues\nspec: {}\n"), "Text follows the end"],
    ["two documents", given("kind: ConfigValues\n---\nkind: ConfigValues\n"), "more than one"],
  ])("refuses a file with %s", (_rule, configValues, expected) => {
    expect(refusal(() => make().edit({ configValues }))).toContain(expected);
  });

  test("a file may have a byte-order mark and CRLF", () => {
    const configValues = given("\uFEFFkind: ConfigValues\r\nspec:\r\n  values:\r\n    host:\r\n      value: h\r\n");
    expect(make().edit({ configValues }).value("host")).toBe("h");
  });

  test("text that other readers take for a number is stored in quotes", () => {
    expect(make().set({ host: "123e456" }).stored).toContain('"123e456"');
  });
});

describe("secrets", () => {
  const PASSWORD = "hunter2-hunter2";
  const url = `db://u:${ref("pass")}@h`;

  test.each([
    ["a value", { value: url }, undefined],
    ["a default", { default: url }, undefined],
    ["an overridden default", { default: url }, "mine"],
    ["a read-only value", { value: url, readonly: true }, undefined],
  ])("%s made from a password is masked, also once the password changes", (_rule, fields, typed) => {
    const app = new Installation([
      { name: "pass", type: "password" },
      { name: "url", ...fields },
    ]);
    app.set({ pass: PASSWORD, ...(typed && { url: typed }) }).render();
    expect(JSON.stringify(app.get(true))).toContain(`u:${PASSWORD}@`);
    expect(JSON.stringify(app.get(false))).not.toContain(PASSWORD);
    app.set({ pass: "another-password" }).render();
    expect(JSON.stringify(app.get(false))).not.toContain(PASSWORD);
  });

  test("a value that only tests a password is shown", () => {
    const app = new Installation([
      { name: "pass", type: "password", value: PASSWORD },
      { name: "open", value: 'repl{{ ConfigOptionEquals "pass" "" }}' },
    ]);
    expect(app.get(false).values).toEqual({ pass: "***HIDDEN***", open: "false" });
  });

  test("a hidden generated value stays masked in an installation that imports it", () => {
    const items = [{ name: "key", hidden: true, value: RANDOM }];
    const source = new Installation(items);
    const key = source.value("key");
    const copy = new Installation(items).edit({ configValues: source.exported(true) });
    expect([copy.value("key"), copy.get(false).values.key]).toEqual([key, "***HIDDEN***"]);
  });

  test("a mask is never stored", () => {
    const app = new Installation([{ name: "pass", type: "password" }]).set({ pass: "***HIDDEN***" });
    expect(app.warnings.join()).toContain("is a mask");
    expect(app.value("pass")).toBe("");
  });
});

describe("regenerating", () => {
  test.each([
    [[], ["a", "b", "url"]],
    [["a"], ["a", "url"]],
    [["b"], ["b"]],
    [["typed"], []],
    [["fixed"], []],
  ])("%j forgets %j", (keys, expected) => {
    const app = new Installation([
      { name: "copy", value: 'repl{{ ConfigOption (lower "OVER") }}' },
      { name: "over", default: RANDOM, value: "plain" },
      { name: "url", value: `x${ref("a")}` },
      ...["a", "b", "typed"].map((name) => ({ name, value: RANDOM })),
      { name: "fixed", value: "v" },
    ]);
    app.render();
    expect(app.set({ typed: "mine" }).forget(...keys)).toEqual(expected);
  });
});
