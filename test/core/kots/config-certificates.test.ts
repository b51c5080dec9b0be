import { expect, test } from "bun:test";
import { createPrivateKey, X509Certificate } from "node:crypto";
import { withContext } from "../../../core/inputs.ts";
import { kotsScope } from "../../../core/kots/scope.ts";
import { Installation, RANDOM, ref } from "./config-installation.ts";

const call = (text: string) => `repl{{ ${text} }}`;
const pair = (name: string) => [
  { name: "cert", value: call(`TLSCert "${name}" "web.test" nil nil 100`) },
  { name: "key", value: call(`TLSKey "${name}"`) },
];
const at = (app: Installation, day: number) => {
  app.now = new Date(day * 86_400_000);
  return app;
};
const matches = (app: Installation) =>
  new X509Certificate(app.value("cert")).checkPrivateKey(createPrivateKey(app.value("key")));

test("a saved certificate is renewed near its end, once, with its copies and nothing else", () => {
  const app = new Installation([...pair("web"), { name: "copy", value: ref("cert") }, { name: "pw", value: RANDOM }]);
  const [cert, key, pw] = ["cert", "key", "pw"].map((name) => app.value(name));
  expect(at(app, 79).value("cert")).toBe(cert);
  const renewed = at(app, 80).value("cert");
  expect(new X509Certificate(renewed).validToDate).toEqual(new Date(180 * 86_400_000));
  expect(["copy", "key", "pw"].map((name) => app.value(name))).toEqual([renewed, key, pw]);
  expect(at(app, 159).value("cert")).toBe(renewed);
  expect(at(app, 160).value("cert")).not.toBe(renewed);
}, 60_000);

test("the saved key follows a certificate that the release renamed", () => {
  const app = new Installation(pair("web"));
  const cert = app.value("cert");
  expect(app.release(pair("site")).value("cert")).toBe(cert);
  expect(at(app, 90).value("cert")).not.toBe(cert);
  expect(matches(app)).toBe(true);
}, 60_000);

test.each(["value", "default"])(
  "the saved halves of a Sprig pair in a %s are renewed together",
  (field) => {
    const app = new Installation([
      { name: "both", [field]: call('genSelfSignedCert "web" nil nil 100 | toJson') },
      { name: "cert", value: call('(ConfigOption "both" | fromJson).Cert') },
      { name: "key", value: call('(ConfigOption "both" | fromJson).Key') },
    ]);
    const cert = app.value("cert");
    expect(at(app, 90).value("cert")).not.toBe(cert);
    expect(matches(app)).toBe(true);
  },
  60_000,
);

test("a certificate that was typed, or that the release cannot make again, is kept", () => {
  const typed = new Installation(pair("web"));
  const cert = typed.value("cert");
  expect(at(typed.set({ cert }), 200).value("cert")).toBe(cert);
  const dropped = new Installation(pair("web"));
  const saved = dropped.value("cert");
  expect(at(dropped.release([{ name: "cert", value: "fixed" }]), 200).value("cert")).toBe(saved);
}, 60_000);

test("a saved certificate's renewal stays scheduled when a manifest asks for a longer life", () => {
  const app = new Installation(pair("web"));
  app.render();
  withContext(app.inputs, app.now, (context) => {
    kotsScope(context, app.sources).render(call('TLSCert "web" "web.test" nil nil 900'), { file: "t.yaml" });
    const times = context.generated.entries().flatMap(({ renewAt }) => renewAt ?? []);
    expect(times.sort().map((time) => Date.parse(time) / 86_400_000)).toEqual([80, 870]);
  });
}, 60_000);
