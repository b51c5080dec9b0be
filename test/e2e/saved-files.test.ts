import { afterEach, describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { Host, objectsIn } from "../support/agent.ts";
import { startApi } from "../support/api.ts";
import { productManifest } from "../support/product.ts";
import { RENDERS } from "../support/saved-files.ts";
import { utf16, YAML_FORMS } from "../support/saved-forms.ts";
import { endServices } from "../support/service.ts";
import { configMapOf, expectRefusal, INSTALL, installedShop, shopHost, valuesOf } from "../support/shop.ts";
import { tarOf } from "../support/tar.ts";
import { zipOf } from "../support/zip.ts";

afterEach(endServices);

const mapFiles = (files: Record<string, string>, change: (path: string, text: string) => [string, any]) =>
  Object.fromEntries(Object.entries(files).map(([path, text]) => change(path, text)));

describe.each(Object.entries(RENDERS))("%s", (_kind, { files, args, prints }) => {
  const render = (tree, release = "my app", flags = args) => new Host(tree).run(["render", release, ...flags]);
  const meaning = ({ code, stdout, stderr }) => ({
    code,
    stderr: stderr.replace(/\.ya?ml/gi, ""),
    documents: Bun.YAML.parse(stdout.replace(/\s+$/gm, "")),
  });
  let clean: any;
  const expectClean = (result) => {
    clean ??= meaning(render(files));
    for (const text of prints) expect(result.stdout + result.stderr).toContain(text);
    expect(meaning(result)).toEqual({ ...clean, code: 0 });
  };

  test.each(Object.entries(YAML_FORMS))("is the same with %s", (_form, save) => {
    expectClean(render(mapFiles(files, (path, text) => [path, save(text)])));
  });

  test.each([".yml", ".yaml", ".YAML"])("is the same with names that end in %s", (ending) => {
    const rename = (text: string) => text.replace(/\.ya?ml$/gm, ending);
    const renamed = mapFiles(files, (path, text) => [rename(path), rename(text)]);
    expectClean(render(renamed, "my app", args.map(rename)));
  });

  const release = Object.entries(files).filter(([path]) => path.startsWith("my app/"));
  const litter = ["._web.yaml", ".DS_Store", "templates/Thumbs.db", "templates/page.yaml~"].map((name) => ({
    name: `my app/${name}`,
    content: configMapOf("litter"),
  }));
  const entries = [...release.map(([name, content]) => ({ name, content })), ...litter];
  const backslashed = entries.map((entry) => ({ ...entry, name: entry.name.replaceAll("/", "\\") }));
  const paxed = entries.map((entry) => ({ ...entry, pax: { "LIBARCHIVE.xattr.com.apple.provenance": "AQAA" } }));
  test.each<[string, () => any]>([
    ["a zip from the Finder", () => zipOf([...entries, { name: "__MACOSX/my app/._a.yaml", content: "\0\x05" }])],
    ["a zip from PowerShell", () => zipOf(backslashed)],
    ["a tarball from macOS", async () => gzipSync(await tarOf([{ name: "._my app" }, ...paxed]))],
    ["a tar with backslashes", () => tarOf(backslashed)],
  ])("is the same from %s", async (_origin, pack) => {
    const name = ["--name", "my-app"];
    const result = render({ ...files, "app (1)": await pack() }, "app (1)", [...args, ...name]);
    expect(result).toEqual({ ...render(files, "my app", [...args, ...name]), code: 0 });
  });

  test("is the same inside a second folder", () => {
    expectClean(render(mapFiles(files, (path, text) => [path.replace("my app/", "my app/my app/"), text])));
  });

  test.each(Object.keys(files))("names the cause of a legacy code page or tabs in %s", (path) => {
    const [text, name] = [files[path]!, path.split("/").at(-1)!];
    const legacy = Buffer.from(`${text}\n# é\n`, "latin1");
    expectRefusal(render({ ...files, [path]: legacy }), 1, name, "legacy code page");
    expectRefusal(render({ ...files, [path]: `${text}\nmore:\n\tkey: 1\n` }), 1, name, "A tab is used");
  });
});

test("a manifest is read whatever Notepad calls it", () => {
  const host = new Host({ "app/a.yaml.txt": utf16(configMapOf("a", "k: é")) });
  expect(objectsIn(host.ok(["render", "app"]).stdout)["ConfigMap/a"].data).toEqual({ k: "é" });
  host.write({ "app/a.yaml.txt": Buffer.from(configMapOf("a", "k: é"), "latin1") });
  expectRefusal(host.run(["render", "app"]), 1, "a.yaml.txt:6", "legacy code page");
});

test("a template's CRLF does not reach the values made from it", () => {
  const host = new Host({
    ...RENDERS["a chart"]!.files,
    "my app/templates/_script.tpl": '{{ define "script" }}a\r\nb{{ end }}',
    "my app/templates/page.yaml": configMapOf("page", 'script: {{ include "script" . | quote }}'),
  });
  expect(objectsIn(host.ok(["render", "my app"]).stdout)["ConfigMap/page"].data).toEqual({ script: "a\nb" });
});

test("a manifest called chart.yaml makes no chart", () => {
  const host = new Host({ "app/chart.yaml": configMapOf("a", "k: v") });
  expect(Object.keys(objectsIn(host.ok(["render", "app"]).stdout))).toEqual(["ConfigMap/a"]);
});

test("a kustomization may use backslashes, and names that macOS decomposed", () => {
  const host = shopHost({
    "overlay/kustomization.yaml": "resources:\n  - ..\\..\\midstream\n  - extra\\caf\u00e9.yaml\n",
    "overlay/extra/cafe\u0301.yaml": configMapOf("extra", "k: v"),
  });
  host.ok(INSTALL);
  expect(Object.keys(host.rendered())).toContainValues(["ConfigMap/extra", "Deployment/web"]);
});

test("stored UTF-16 files can be read, changed and uploaded again", () => {
  const host = new Host(mapFiles(RENDERS["a chart"]!.files, (path, text) => [path, utf16(text)]));
  host.ok(["install", "my app", ...RENDERS["a chart"]!.args]);
  host.write({ "title.txt": utf16("Thé") });
  host.ok(["config", "set", "--from-file", "page.title=title.txt"]);
  const folder = host.download();
  host.write({ "upstream/userdata/environment.yaml": utf16("site:\n  region: south\n") }, folder);
  host.ok(["upload", folder]);
  expect(JSON.parse(host.rendered()["ConfigMap/page"].data.all)).toMatchObject({
    page: { title: "Thé", colour: "blue" },
    apollo: { environment: { site: { region: "south" } } },
  });
});

test("operators' files are refused where YAML would read them otherwise than they look", () => {
  const refusal = (kind: string, file: string, text: string) =>
    new Host({ ...RENDERS[kind]!.files, [file]: text }).run(["render", "my app", ...RENDERS[kind]!.args]);
  expectRefusal(refusal("a chart", "my values.yaml", "page:\n\xa0\xa0colour: blue\n"), 1, "values.yaml:2", "no-break");
  expectRefusal(refusal("a KOTS release", "my values.yaml", valuesOf({ "hostname\u200b": "a" })), 1, "zero-width");
  const twice = "1.0.0:\n  overrides: {}\n---\n2.0.0:\n  overrides: {}\n";
  expectRefusal(refusal("an Apollo product", "overrides.yml", twice), 1, "overrides.yml:3", "second document");
});

test("redactors, the operator's and the release's, may be UTF-16", () => {
  const spec = (kind: string, body: string) =>
    utf16(`apiVersion: troubleshoot.sh/v1beta2\nkind: ${kind}\nmetadata: {name: a}\nspec:\n  ${body}\n`);
  const redactor = (word: string) => spec("Redactor", `redactors: [{removals: {values: [${word}]}}]`);
  const host = installedShop({
    "release/bundle.YAML": spec("SupportBundle", "collectors: [{data: {name: notes, data: thé or café or milk}}]"),
    "release/redactor.YAML": redactor("thé"),
    "ours.yaml": redactor("café"),
  });
  host.ok(["support-bundle", "--redactors", "ours.yaml", "--output", "out.tar.gz"]);
  const tar = Buffer.from(Bun.gunzipSync(readFileSync(host.path("out.tar.gz")))).toString();
  expect(tar).toContain("***HIDDEN*** or ***HIDDEN*** or milk");
});

test("keys and passwords may be UTF-16", () => {
  const host = shopHost({ "password.txt": utf16("sesame \n") });
  host.ok(["release", "keygen", "--out", "vendor"]);
  host.ok(["store", "keygen", "--out", "age"]);
  for (const key of ["vendor", "vendor.pub", "age"]) host.write({ [key]: utf16(readFileSync(host.path(key), "utf8")) });
  host.ok(["release", "publish", "release", "--channel", "channel", "--version", "1.0.0", "--key", "vendor"]);
  const login = ["--registry", "localhost:1", "--registry-username", "me", "--registry-password-file", "password.txt"];
  host.ok([...INSTALL.with(1, "channel"), "--trust-key", "vendor.pub", "--encryption-key-file", "age", ...login]);
  const secret = Object.values(host.rendered()).find(({ type }) => type === "kubernetes.io/dockerconfigjson");
  expect(atob(secret.data[".dockerconfigjson"])).toContain(`"${btoa("me:sesame")}"`);
});

test("the API takes a UTF-16 body, and a document with a byte-order mark", async () => {
  const host = new Host(RENDERS["a chart"]!.files);
  host.ok(["install", "my app"]);
  const { ok, call } = await startApi(host);
  const edit = JSON.stringify({ documents: { values: "\ufeffpage:\r\n  title: Thé\r\n" } });
  await ok("PUT", "/apps/shop/config", utf16(edit));
  expect(JSON.parse(host.rendered()["ConfigMap/page"].data.all).page.title).toBe("Thé");
  expect((await call("PUT", "/apps/shop/config", Buffer.from('{"set": {"a": "é"}}', "latin1"))).text).toContain(
    "not UTF-8",
  );
});

test("a product's script with Windows line ends is named", () => {
  const host = new Host({
    "app/deployment/manifest.yml": productManifest("1.0.0"),
    "app/service/bin/init.sh": "#!/bin/sh\r\nexit 0\r\n",
  });
  expect(host.ok(["render", "app"]).stderr).toContain("service/bin/init.sh:1: The script cannot run");
});
