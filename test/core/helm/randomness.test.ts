import { expect, test } from "bun:test";
import { chartYaml, object, renderFiles } from "./rendering.ts";

const secret = (name, action) => object("Secret", name, `stringData:\n  p: {{ ${action} | quote }}\n`);

/** Each Secret's password by name, rendering again if values moved, as `render` does. */
function passwords(files, options = {}) {
  const { objects, context } = renderFiles(files, options);
  const moved = context.generated.relocated();
  if (moved) return passwords(files, { ...options, generated: moved });
  const entries = objects.map(({ manifest }) => [manifest.id.name, manifest.object.stringData.p]);
  return { of: Object.fromEntries(entries), generated: context.generated.entries() };
}

const PLAIN = { "templates/b.yaml": secret("b", "randAlphaNum 20") };
const HELPER = {
  "templates/_h.tpl": '{{ define "pw" }}{{ randAlphaNum 20 }}{{ end }}',
  "templates/b.yaml": secret("b", 'include "pw" .'),
};
const SHARED = {
  ...HELPER,
  "templates/_h.tpl":
    '{{ define "pw" }}{{ if not .Values.pw }}{{ $_ := set .Values "pw" (randAlphaNum 20) }}{{ end }}{{ .Values.pw }}{{ end }}',
};
const CALLER = { "templates/z.yaml": secret("z", 'include "pw" .') };

test.each([
  ["a new chart version", PLAIN, { "Chart.yaml": chartYaml("shop").replace("1.0.0", "2.0.0") }],
  [
    "a new object above",
    PLAIN,
    { "templates/b.yaml": `${secret("a", "randAlphaNum 20")}---\n${PLAIN["templates/b.yaml"]}` },
  ],
  ["a renamed file", PLAIN, { "templates/b.yaml": "", "templates/c.yaml": PLAIN["templates/b.yaml"] }],
  ["a new caller of its define", HELPER, CALLER],
  ["a new first caller of a define that keeps it for all", SHARED, CALLER],
])("a password survives %s", (_change, files, changes) => {
  const { of, generated } = passwords(files);
  expect(of.b).toHaveLength(20);
  expect(passwords({ ...files, ...changes }, { generated }).of.b).toBe(of.b);
});

test("each caller of a define gets its own value, unless the define keeps one", () => {
  const [apart, shared] = [HELPER, SHARED].map((files) => passwords({ ...files, ...CALLER }).of);
  expect(apart.z).not.toBe(apart.b);
  expect(shared.z).toBe(shared.b);
});

test("a file that is included for its checksum agrees with itself", () => {
  const included = secret("a", '(include "shop/templates/b.yaml" . | fromYaml).stringData.p');
  const { of } = passwords({ ...PLAIN, "templates/a.yaml": included });
  expect(of.a).toBe(of.b);
});

test("one chart used twice keeps its values under two names", () => {
  const fileOf = (id) => passwords(PLAIN, { id }).generated[0].file;
  expect([fileOf("one"), fileOf("two")]).toEqual(["one:shop/templates/b.yaml", "two:shop/templates/b.yaml"]);
});

test("a looked-up password wins, and the remembered one returns without it", () => {
  const action = 'dig "data" "p" "" (lookup "v1" "Secret" "apps" "b") | b64dec | default (randAlphaNum 20)';
  const files = { "templates/b.yaml": secret("b", action) };
  const first = passwords(files);
  const facts = { "lookup v1 Secret apps/b": { kind: "Secret", data: { p: btoa("live") } } };
  const second = passwords(files, { generated: first.generated, facts });
  expect(second.of.b).toBe("live");
  expect(passwords(files, { generated: second.generated }).of.b).toBe(first.of.b);
});
