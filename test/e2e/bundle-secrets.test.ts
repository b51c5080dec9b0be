import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { packArchive } from "../../core/archive.ts";
import { HIDDEN } from "../../core/redact/mask.ts";
import { readTar, startsAsTar } from "../../core/tar/read.ts";
import { Host } from "../support/agent.ts";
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

    await using cluster = clusterHolding(written(known));
    host.write({
      kubeconfig: JSON.stringify({
        "current-context": "c",
        contexts: [{ name: "c", context: { cluster: "c" } }],
        clusters: [{ name: "c", cluster: { server: cluster.url.origin } }],
      }),
    });
    const env = { HTTPS_PROXY: `http://me:${encodeURIComponent(proxy!)}@127.0.0.1:1` };
    const args = ["support-bundle", "--kubeconfig", "kubeconfig", "--output", "bundle.tar.gz", "-o", "json"];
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
  });
  await fc.assert(property, { seed: 9, numRuns: 3, endOnFailure: true });
}, 120_000);
