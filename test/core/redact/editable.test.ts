import { expect, test } from "bun:test";
import fc from "fast-check";
import { EditableYaml, maskDefaults } from "../../../core/redact/editable.ts";
import { parseYaml, stringifyYaml } from "../../../core/yaml/index.ts";

const M = '"***HIDDEN***"';
const open = (text: string) => new EditableYaml(text, { file: "doc" });

test.each([
  ["a plain value", "a: 1 # One\npassword: 0755\n", `a: 1 # One\npassword: ${M}\n`],
  ["a flow map", "db: {token: 'a, b', port: 1}\n", `db: {token: ${M}, port: 1}\n`],
  ["a block", "secret: |\n  a\n  # b\n\nnext: 1\n", `secret: ${M}\n\nnext: 1\n`],
  ["an anchor", "a: &p swordfish\npassword: *p\n", `a: &p ${M}\npassword: *p\n`],
  ["a URL", "url: db://me:swordfish@host\n", `url: ${M}\n`],
  ["a variable", "env:\n- {name: DB_PASSWORD, value: x}\n", `env:\n- {name: DB_PASSWORD, value: ${M}}\n`],
  [
    "comments",
    "# Is swordfish\n# token: a\n# token: b\npass: swordfish\n",
    `# Is ***HIDDEN***\n${"# token: ***HIDDEN***\n".repeat(2)}pass: ${M}\n`,
  ],
  ["Windows line ends", "token: abc\r\nb: 1\r\n", `token: ${M}\r\nb: 1\r\n`],
  ["nothing", "password:\ntoken: ''\nsecret: false\n", "password:\ntoken: ''\nsecret: false\n"],
])("masks and restores %s", (_rule, text, masked) => {
  const yaml = open(text);
  expect(yaml.masked).toBe(masked);
  const restored = yaml.restore(`${masked}added: 1\n`);
  expect(parseYaml(restored)).toEqual(parseYaml(`${text}added: 1\n`));
  if (!text.includes("|") && !text.includes("://")) expect(restored).toBe(`${text}added: 1\n`);
});

test("a vendor's default secret is masked only where it is set", () => {
  const rest = "image: acme/web # By acme.\n# key: example\ntoken: ''\n";
  const masked = maskDefaults(`password: acme\nurl: db://me:acme@db\n${rest}`, { file: "doc" });
  expect(masked).toBe(`password: ${M}\nurl: ${M}\n${rest}`);
});

const USERS = "users: [{name: a, password: one}, {name: b, password: two}]\ntokens: [abc, def]\n";

test("a secret follows its entry through a list that is reordered or cut", () => {
  expect(open(USERS).restore(`users: [{name: b, password: ${M}}]`)).toBe("users: [{name: b, password: two}]");
});

test.each([
  ["under another key", `\nshown: ${M}`],
  ["that is changed", '\nusers: [{name: a, password: "***HIDDEN***x"}]'],
  ["in a renamed entry", `\nusers: [{name: c, password: ${M}}]`],
  ["that could be either of two", `\ntokens: [${M}]`],
])("a mask %s is refused at its line", (_rule, edited) => {
  expect(() => open(USERS).restore(edited)).toThrow(/^doc:2:\d+: The mask/);
});

test("any secret is hidden, and comes back whole however the rest is laid out", () => {
  const secret = fc.oneof(
    fc.string({ unit: "grapheme", minLength: 1 }),
    fc.stringMatching(/^[a\n #:'"\\,\]]{1,20}$/),
    fc.integer(),
    fc.lorem({ maxCount: 40 }),
  );
  fc.assert(
    fc.property(secret, secret, (password, token) => {
      const yaml = open(stringifyYaml({ db: { password }, list: [{ token }] }));
      expect(parseYaml(yaml.masked)).toEqual({ db: { password: "***HIDDEN***" }, list: [{ token: "***HIDDEN***" }] });
      const restored = yaml.restore(`{list: [{token: ${M}}],\n db: {password: ${M}}}`);
      expect(parseYaml(restored)).toEqual({ db: { password }, list: [{ token }] });
      expect(restored.split("\n")).toHaveLength(2);
    }),
    { seed: 10, numRuns: 300 },
  );
});
