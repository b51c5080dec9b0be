import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { packArchive } from "../../core/archive.ts";
import { HIDDEN } from "../../core/redact/mask.ts";
import { readTar, startsAsTar } from "../../core/tar/read.ts";
import { Host, PROJECT, readTree } from "../support/agent.ts";
import { productManifest } from "../support/product.ts";
import { ENCODINGS, leaksIn, secrets } from "../support/secret-encodings.ts";

const RELEASE = {
  "config.yaml": `apiVersion: kots.io/v1beta1
kind: Config
metadata: {name: config}
spec:
  groups:
    - name: main
      title: Main
      items:
        - {name: first, type: password}
        - {name: note, type: textarea}
`,
  "objects.yaml": `apiVersion: v1
kind: ConfigMap
metadata: {name: app}
data:
  drawn: 'repl{{ RandomString 24 }}'
  encoded: 'repl{{ ConfigOption "first" | Base64Encode }}'
`,
  "support.yaml": `apiVersion: troubleshoot.sh/v1beta2
kind: SupportBundle
metadata: {name: support}
spec:
  collectors:
    - logs: {name: web, namespace: default, selector: [app=web]}
`,
};

const written = (known: string[]) =>
  known.flatMap((secret) => Object.values(ENCODINGS).map((encode) => `saw (${encode(secret)})`));

/** An API server whose ConfigMap and logs hold the lines. One container's output is an archive in an archive. */
function clusterHolding(lines: string[]) {
  const log = Buffer.from(lines.join("\n"));
  const nested = packArchive(
    new Map([
      [
        "inner.tgz",
        packArchive(
          new Map([
            ["app.log", log],
            ["old.log.gz", gzipSync(log)],
          ]),
        ),
      ],
    ]),
  );
  const metadata = { name: "web", namespace: "default", labels: { app: "web" } };
  const resources = ["Pod", "ConfigMap"].map((kind) => ({ kind, name: `${kind.toLowerCase()}s`, namespaced: true }));
  return Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch(request) {
      const { pathname, searchParams } = new URL(request.url);
      if (pathname.endsWith("/log")) return new Response(searchParams.get("container") === "dump" ? nested : log);
      const answers: Record<string, unknown> = {
        version: { gitVersion: "v1.33.0" },
        v1: { resources: pathname === "/api/v1" ? resources : [] },
        pods: { items: [{ metadata, spec: { containers: [{ name: "app" }, { name: "dump" }] } }] },
        configmaps: { items: searchParams.has("labelSelector") ? [] : [{ metadata, data: { ...lines } }] },
      };
      return Response.json(answers[pathname.split("/").at(-1)!] ?? {});
    },
  });
}

/** Every file at every depth, by path. */
function opened(path: string, bytes: Uint8Array): [string, string][] {
  if (bytes[0] === 0x1f && bytes[1] === 0x8b) return opened(path, gunzipSync(bytes));
  if (!startsAsTar(bytes)) return [[path, Buffer.from(bytes).toString()]];
  return [...readTar(bytes, path)].flatMap(({ name, content }) => opened(`${path}/${name}`, content));
}

/** Collects the bundle of the app "shop" from a cluster that shows each secret in every encoding. */
async function expectMasked(host: Host, known: string[], env = {}) {
  await using cluster = clusterHolding(written(known));
  host.write({
    kubeconfig: JSON.stringify({
      "current-context": "c",
      contexts: [{ name: "c", context: { cluster: "c" } }],
      clusters: [{ name: "c", cluster: { server: cluster.url.origin } }],
    }),
  });
  const args = ["support-bundle", "shop", "--kubeconfig", "kubeconfig", "--output", "bundle.tar.gz", "-o", "json"];
  const { code, stdout, stderr } = await host.spawn(args, { env }).done;
  expect(code, stderr).toBe(0);

  const { path, reportPath } = JSON.parse(stdout);
  const files = opened("", readFileSync(host.path(path)));
  const report = readFileSync(host.path(reportPath), "utf8");
  for (const [name, text] of [...files, ["report", report], ["output", stdout + stderr]]) {
    for (const secret of known) expect(leaksIn(`${name}\n${text}`, secret), name).toEqual([]);
  }
  // Each place was collected, and each of its lines was masked.
  for (const place of [
    "logs/default/web/app.log",
    "configmaps/default.json",
    "inner.tgz/app.log",
    "inner.tgz/old.log.gz",
  ]) {
    const [, text = ""] = files.find(([name]) => name.endsWith(place)) ?? [];
    expect(text.split(`saw (${HIDDEN}`).length - 1, place).toBe(written(known).length);
    expect(report).toContain(place);
  }
}

test("no planted secret is in a bundle or its report, in any encoding", async () => {
  const planted = fc.uniqueArray(
    secrets.map((secret) => secret.replaceAll("\n", "")),
    { minLength: 4, maxLength: 4 },
  );
  const property = fc.asyncProperty(planted, async ([old, current, registry, proxy]) => {
    const host = new Host();
    host.write(RELEASE, "release");
    const login = ["--registry", "127.0.0.1:1", "--registry-username", "me", "--registry-password", registry!];
    host.ok(["install", "release", "--name", "shop", ...login]);
    host.ok(["config", "set", `first=${old}`]);
    host.ok(["config", "set", `first=${current}`, `note=${written([current!]).join("\n")}`]);
    const known = [old!, current!, registry!, proxy!, host.rendered()["ConfigMap/app"].data.drawn];

    await expectMasked(host, known, { HTTPS_PROXY: `http://me:${encodeURIComponent(proxy!)}@127.0.0.1:1` });
  });
  await fc.assert(property, { seed: 9, numRuns: 3, endOnFailure: true });
}, 120_000);

const [FIRST, SECOND] = ["Tide&Table+9/quay", "Bollard%7=winch?x"];

/** Each installs an app, and returns its secrets: replaced, current and generated ones. */
const OTHER_FORMATS: Record<string, (host: Host) => string[]> = {
  "a Helm chart"(host) {
    host.write({
      "db/Chart.yaml": "apiVersion: v2\nname: db\nversion: 1.0.0\n",
      "db/values.yaml": "auth: {password: ''}\n",
      "db/templates/secret.yaml": `apiVersion: v1
kind: Secret
metadata: {name: db}
data:
  password: {{ .Values.auth.password | b64enc }}
  api-key: {{ randAlphaNum 24 | b64enc }}
`,
    });
    host.ok(["install", "db", "--set", `auth.password=${FIRST}`]);
    const drawn = atob(host.rendered()["Secret/db"].data["api-key"]);
    host.ok(["config", "set", `auth.password=${SECOND}`]);
    return [FIRST, SECOND, drawn];
  },
  "an Apollo product"(host) {
    host.write({
      "ledger/manifest.yml": productManifest(),
      "ledger/configuration.yml": `generated_secrets:
  session: {type: random_string, length: 24}
conf:
  drawn: '{{secret("session")}}'
  given: '{{secret("feed")}}'
`,
    });
    host.ok(["install", "ledger", "--secret", `feed=${FIRST}`]);
    host.ok(["config", "set", "--secret", `feed=${SECOND}`]);
    return [FIRST, SECOND, storedMatch(host, /drawn"?: ["']?(\w{24})\b/)];
  },
  "an Apollo Module"(host) {
    host.ok(["install", join(PROJECT, "examples/harbours"), "--var", "prefix=port", "--secret", `feed.token=${FIRST}`]);
    host.ok(["config", "set", "--secret", `feed.token=${SECOND}`]);
    return [FIRST, SECOND];
  },
  "a Swarm release"(host) {
    host.write({
      "board.yaml": `---
# kind: replicated
name: board
version: 1.0.0
cmds: [{name: draw, cmd: random, args: ["24"]}]
config:
  - name: main
    title: Main
    items:
      - {name: login, type: password}
      - {name: salt, type: text, hidden: true, value_cmd: {name: draw, value_at: 0}}
swarm:
  secrets:
    - {name: fixed, value: written-in-the-release}
---
# kind: scheduler-swarm
version: "3.3"
services:
  web:
    image: board:1
    secrets: [fixed]
    environment:
      DRAWN: '{{repl ConfigOption "salt" }}'
secrets:
  fixed: {external: true}
`,
    });
    host.ok(["install", "board.yaml"]);
    host.ok(["config", "set", `login=${FIRST}`]);
    host.ok(["config", "set", `login=${SECOND}`, "ldap.SearchPassword=gangway-lantern-4"]);
    const drawn = storedMatch(host, /DRAWN: ["']?([\w-]{24})/);
    return [FIRST, SECOND, "written-in-the-release", "gangway-lantern-4", drawn];
  },
};

function storedMatch(host: Host, pattern: RegExp): string {
  const stored = Object.values(readTree(host.download())).join("\n");
  expect(stored).toMatch(pattern);
  return pattern.exec(stored)![1];
}

test.each(Object.keys(OTHER_FORMATS))(
  "the secrets of %s are masked, even in another app's bundle",
  async (format) => {
    const host = new Host();
    const known = OTHER_FORMATS[format](host);
    host.write(RELEASE, "release");
    host.ok(["install", "release", "--name", "shop"]);
    await expectMasked(host, known);
  },
  120_000,
);
