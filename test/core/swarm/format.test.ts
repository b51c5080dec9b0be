import { expect, test } from "bun:test";
import fc from "fast-check";
import { InputError } from "../../../core/errors.ts";
import { formatName } from "../../../core/formats.ts";
import { freshInputs } from "../../../core/inputs.ts";
import { lintRelease } from "../../../core/lint/index.ts";
import { format } from "../../../core/swarm/format.ts";
import { parseYaml } from "../../../core/yaml/index.ts";
import { NOW, releaseText, renderSwarm, WEB } from "./rendering.ts";

const ITEM = "config:\n- name: g\n  items:\n  - {name: v, type: password}\n";
const MOUNTING = `${WEB}    secrets: [s]\nsecrets: {s: {external: true}}`;
const secret = (field) => releaseText(`${ITEM}swarm:\n  secrets:\n  - name: s\n    ${field}`, MOUNTING);

test("only a mark at the start of a line makes a Swarm release", () => {
  const nameOf = (text) => formatName(new Map([["a.yml", Buffer.from(text)]]));
  expect(nameOf(releaseText("", WEB))).toBe("swarm");
  expect(nameOf("data:\n  a: |\n    # kind: scheduler-swarm\n")).toBe("kots");
});

test.each([
  `# kind: replicated\n---\nname: x\n# kind: scheduler-swarm\n---\n${WEB}`,
  `--- # kind: scheduler-swarm\n${WEB}--- # kind: replicated\n---\n# kind: preflight\nservices: 1\n`,
  `\uFEFF${releaseText("properties:\n  url: {{repl Unused }}: [", WEB).replaceAll("\n", "\r\n")}`,
])("the documents are found in %j", (text) => {
  expect(renderSwarm(text).compose).toEqual({ services: { web: { image: "nginx" } } });
});

test.each([
  [`value: '{{repl ConfigOption "v" }}'`, ""],
  ['value: "{{repl ConfigOption \\"v\\" }}" # why', ""],
  ['value: "{{repl ConfigOption "v" }}"', ""],
  ['value: {{repl ConfigOption "v" }}', ""],
  ['value: |\n      {{repl ConfigOption "v" }}', "\n"],
  ['value: >-\n      {{repl ConfigOption\n      "v" }}\n    labels: {a: b}', ""],
  [`{{repl if true }}\n    value: '{{repl ConfigOption "v" }}'\n{{repl end }}`, ""],
])("any text passes whole through %j", (field, tail) => {
  const text = fc.array(fc.constantFrom(..."a\n'\"$: #-é{}\\".split("")), { minLength: 1 }).map((all) => all.join(""));
  fc.assert(
    fc.property(text, (v) => {
      expect(renderSwarm(secret(field), { set: { v } }).texts["secrets/s"]).toBe(v + tail);
    }),
    { seed: 8, numRuns: 25 },
  );
});

test("the stack's files name the release's configs and secrets, and leave the operator's external", () => {
  const swarm = "swarm:\n  secrets:\n  - {name: real, value: 0123, labels: {tier: db}}\n  - {name: spare, value: x}";
  const compose = `${WEB}secrets: {alias: {external: {name: real}}, theirs: {external: true}}`;
  const { texts, secrets, warnings, plan } = renderSwarm(releaseText(swarm, compose));
  expect((parseYaml(texts["docker-compose.yml"]) as any).secrets).toEqual({
    alias: { file: "./secrets/real", labels: { tier: "db" } },
    theirs: { external: true },
  });
  expect(texts["secrets/real"]).toBe("0123");
  expect(secrets).toContain("0123");
  expect(warnings).toMatchObject([{ problem: expect.stringContaining('"spare"') }]);
  expect(plan).toMatchObject({ target: "swarm", details: { stack: "board", services: ["web"] } });
});

test("an empty secret that a service mounts becomes a newline, with a warning", () => {
  const { texts, warnings } = renderSwarm(secret(`value: '{{repl ConfigOption "v" }}'`));
  expect([texts["secrets/s"], warnings.length]).toEqual(["\n", 1]);
});

test("only the dollars that a template prints are escaped", () => {
  const compose = `${WEB}    command: echo $$HOME {{repl $v := ConfigOption "v" }}{{repl $v }}`;
  const result = renderSwarm(releaseText(ITEM, compose), { set: { v: "pa$sword" } });
  expect(result.compose.services.web.command).toBe("echo $$HOME pa$$sword");
  expect(result.secrets).toContain("pa$$sword");
});

test("scalars keep the meaning that Docker gives them", () => {
  const compose = `version: 3.10\n${WEB}    restart: no\n    tty: true\n    environment: {A: true, B: 1.10, C: }`;
  expect(renderSwarm(releaseText("", compose)).compose).toEqual({
    version: "3.10",
    services: { web: { image: "nginx", restart: "no", tty: true, environment: { A: "true", B: "1.10", C: null } } },
  });
});

test("images move to the operator's registry", () => {
  const site = { registry: { host: "registry.test", namespace: "apps" } };
  const { compose } = renderSwarm(releaseText("", WEB.replace("nginx", "quay.io/x/web:2")), { site });
  expect(compose.services.web.image).toBe("registry.test/apps/web:2");
});

test("short conditions decide what is required, and a random command runs once", () => {
  const config = `cmds:\n- {name: pw, cmd: random, args: ["12", "a-f"]}\nconfig:\n- name: g\n  items:
  - {name: mode, default: local}
  - {name: host, required: true, when: mode=remote}
  - {name: pw, hidden: true, value_cmd: {name: pw, value_at: 0}}`;
  const text = releaseText(config, `${WEB}    command: {{repl ConfigOption "pw" }}`);
  const after = renderSwarm(text);
  expect(after.compose.services.web.command).toMatch(/^[a-f]{12}$/);
  expect(renderSwarm(text, { after }).compose).toEqual(after.compose);
  expect(renderSwarm(text, { set: { mode: "remote" } }).missing).toHaveLength(1);
});

test.each([
  [`# kind: scheduler-swarm\n${WEB}`, /no "# kind: replicated" document/],
  [releaseText("", WEB).repeat(2), /app.yaml:11: The release has a second/],
  [releaseText("", "version: '3'"), /has no services/],
  [releaseText("", "services:\n  web: {build: .}"), /app.yaml:7: Service "web" has no image/],
  [releaseText("", `${WEB}    secrets: [s]`), /app.yaml:9: Service "web" uses "s"/],
  [releaseText("", `${WEB}    env_file: site.env`), /app.yaml:9.*env_file/],
  [releaseText("", `${WEB}secrets: {s: {file: ./s.txt}}`), /app.yaml:9: "s" names a file/],
  [releaseText("", `${WEB}    command: {{repl Nope }}`), /app.yaml:9.*Nope/],
  [releaseText("swarm:\n  configs:\n  - {name: ../up, value: x}", WEB), /app.yaml:5: "..\/up" cannot be a name/],
  [releaseText("swarm:\n  configs: [{name: a}, {name: a}]", WEB), /"a" twice/],
  [secret("value: |\n      fine\n      {{repl Nope }}"), /app.yaml:12.*Nope/],
])("a bad release is refused: %#", (text, message) => {
  expect(() => renderSwarm(text)).toThrow(message);
});

test("a release with lines lost or moved renders, or is refused with its file", () => {
  const lines = secret(
    'value: |\n      {{repl if true }}\n      {{repl ConfigOption "v" }}\n      {{repl end }}',
  ).split("\n");
  const text = fc.oneof(fc.subarray(lines), fc.shuffledSubarray(lines, { minLength: lines.length - 2 }));
  fc.assert(
    fc.property(text, (kept) => {
      try {
        expect(renderSwarm(kept.join("\n")).plan.target).toBe("swarm");
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }),
    { seed: 8, numRuns: 300 },
  );
});

test("lint looks past a required item that has no value", () => {
  const lint = (action) => {
    const config = "config: [{name: g, items: [{name: n, required: true}]}]";
    const files = new Map([["app.yaml", Buffer.from(releaseText(config, `${WEB}    user: u{{repl ${action} }}`))]]);
    return lintRelease(format, freshInputs({ version: "1", files }, { name: "a", namespace: "default" }), {}, NOW);
  };
  expect(lint('Div 8 (ConfigOption "n")')).toEqual([]);
  expect(lint("Nope")).toMatchObject([{ file: "app.yaml", line: 9, rule: "render-failed" }]);
});
