import { afterAll, expect, test } from "bun:test";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { Credentials } from "../../../agent/kubernetes/credentials.ts";
import { runPlugin } from "../../../agent/kubernetes/exec-plugin.ts";
import { findConnection } from "../../../agent/kubernetes/kubeconfig.ts";
import { stringifyYaml } from "../../../core/yaml/index.ts";
import { removeScratchFolders, scratchFolder, writeTree } from "../../support/agent.ts";

afterAll(removeScratchFolders);

const EXEC = "client.authentication.k8s.io/v1";
const pem = (name) => `-----BEGIN ${name}-----\n`;

function config(user = {}, cluster = {}, name = "main") {
  return stringifyYaml({
    "current-context": name,
    contexts: [{ name, context: { cluster: name, user: name } }],
    clusters: [{ name, cluster: { server: `https://${name}.test:6443/`, ...cluster } }],
    users: [{ name, user }],
  });
}

function folderOf(tree) {
  const folder = scratchFolder();
  writeTree(folder, tree);
  return folder;
}

const read = (text, context?) =>
  findConnection({ kubeconfig: join(folderOf({ config: text }), "config"), context, env: { PATH: process.env.PATH } });

test("the flag beats KUBECONFIG, which beats the home folder, which beats the pod", () => {
  const HOME = folderOf({
    flag: config({}, {}, "flag"),
    variable: config({}, {}, "variable"),
    ".kube/config": config({}, {}, "home"),
    token: "t",
    "ca.crt": pem("CA"),
  });
  const pod = { KUBERNETES_SERVICE_HOST: "fd00::1", KUBERNETES_SERVICE_PORT: "443" };
  const env = { ...pod, HOME, KUBECONFIG: join(HOME, "variable") };
  const accesses = [{ kubeconfig: join(HOME, "flag"), env }, { env }, { env: { ...pod, HOME } }, { env: pod }];
  expect(accesses.map((access) => findConnection(access, HOME).server)).toEqual([
    "https://flag.test:6443",
    "https://variable.test:6443",
    "https://home.test:6443",
    "https://[fd00::1]:443",
  ]);
  for (const access of accesses) {
    const { source, server } = findConnection(access, HOME);
    expect(findConnection({ ...source, env }, HOME).server).toBe(server);
  }
  expect(() => findConnection({ inCluster: true, env: { HOME } }, HOME)).toThrow("no service account here");
  expect(() => findConnection({ kubeconfig: join(HOME, "absent"), env }, HOME)).toThrow("absent");
  expect(() => findConnection({ env: { HOME, KUBECONFIG: join(HOME, "absent") } })).toThrow(
    "No Kubernetes cluster is configured",
  );
});

test("in a list, the first file to define a name wins, and missing files are skipped", () => {
  const folder = scratchFolder();
  const file = fc.record({ name: fc.constantFrom("a", "b", "c"), token: fc.stringMatching(/^[0-9a-z]{1,6}$/) });
  fc.assert(
    fc.property(fc.array(file, { minLength: 1, maxLength: 4 }), (files) => {
      const paths = files.map(({ name, token }, index) => {
        writeFileSync(join(folder, `${index}`), config({ token }, {}, name));
        return join(folder, `${index}`);
      });
      const env = { KUBECONFIG: [join(folder, "absent"), "", ...paths].join(":") };
      expect(findConnection({ env }).token).toBe(files[0].token);
      expect(findConnection({ ...findConnection({ env }).source, env: {} }).token).toBe(files[0].token);
      for (const { name } of files)
        expect(findConnection({ env, context: name }).token).toBe(files.find((other) => other.name === name).token);
    }),
    { seed: 1, numRuns: 40 },
  );
});

test("paths are relative to the file that holds them, and data beats a path", () => {
  const user = {
    "client-certificate": "cert",
    "client-key": "absent",
    "client-key-data": btoa(pem("KEY")),
    tokenFile: "../token",
    exec: { apiVersion: EXEC, command: "./login" },
  };
  const folder = folderOf({
    "one/config": stringifyYaml({ users: [{ name: "main", user }] }),
    "one/cert": pem("CERT"),
    "two/config": config({ token: "unused" }, { "certificate-authority": "ca" }),
    "two/ca": pem("CA"),
  });
  expect(findConnection({ env: { KUBECONFIG: `${folder}/one/config:${folder}/two/config` } })).toMatchObject({
    tls: { ca: pem("CA"), cert: pem("CERT"), key: pem("KEY"), insecure: false },
    token: undefined,
    tokenFile: join(folder, "token"),
    exec: { command: join(folder, "one/login") },
  });
});

test("a server keeps its path, and gets no credentials over plain HTTP", () => {
  expect(read(config({}, { server: "https://r.test/k8s/c-1/" })).server).toBe("https://r.test/k8s/c-1");
  expect(read(config({ token: "t" }, { server: "http://r.test" })).token).toBeUndefined();
});

test.each([
  [config().replace("current-context: main", ""), /no current context\n.*Its contexts are: main/],
  [config().replace("cluster: main", "cluster: lost"), /no cluster "lost"/],
  [config({}, { server: "" }), /config:3: The server of cluster "main" is missing/],
  [config({}, { "proxy-url": "socks5://p.test" }), /SOCKS is not supported/],
  [config({}, { "certificate-authority-data": btoa(pem("CA")), "insecure-skip-tls-verify": true }), /contradicts/],
  [config({ "client-key-data": "hunter2" }), /client-key-data of user "main" is not PEM in base64$/],
  [config({ "client-certificate-data": btoa(pem("CERT")) }), /client-key of user "main" is missing/],
  [config({ "auth-provider": { name: "gcp" } }), /auth-provider .* is not supported/],
  [config({ exec: { command: "x", apiVersion: "v0" } }), /unknown apiVersion "v0"/],
  ['users:\n- token: "hunter2', /config:2: The kubeconfig is not valid YAML$/],
  ["kind: Pod", /not a kubeconfig/],
])("a faulty kubeconfig is explained (%#)", (text, message) => {
  expect(() => read(text)).toThrow(message);
});

test("basic authentication", async () => {
  const credentials = new Credentials(read(config({ username: "ann", password: "0123" })));
  expect((await credentials.get()).authorization).toBe(`Basic ${btoa("ann:0123")}`);
});

test.each([
  ["2999-01-01T00:00:00Z", 1],
  ["2001-01-01T00:00:00Z", 2],
])("a plugin's token is shared, and kept until %s", async (expirationTimestamp, runs) => {
  const log = join(scratchFolder(), "log");
  const OUT = JSON.stringify({ apiVersion: EXEC, kind: "ExecCredential", status: { token: "t", expirationTimestamp } });
  const args = ["-c", `echo "$KUBERNETES_EXEC_INFO" >>${log}; echo "$OUT"`];
  const exec = { apiVersion: EXEC, command: "sh", args, env: [{ name: "OUT", value: OUT }], provideClusterInfo: true };
  const credentials = new Credentials(read(config({ exec })));
  await Promise.all([credentials.get(), credentials.get()]);
  expect((await credentials.get()).authorization).toBe("Bearer t");
  const spec = { interactive: false, cluster: { server: "https://main.test:6443/" } };
  const told = readFileSync(log, "utf8").trim().split("\n");
  expect(told.map((line) => JSON.parse(line).spec)).toEqual(Array(runs).fill(spec));
});

test("a token file that is missing is named", async () => {
  const tokenFile = join(folderOf({ token: "t" }), "token");
  rmSync(tokenFile);
  await expect(new Credentials(read(config({ tokenFile }))).get()).rejects.toThrow(tokenFile);
});

test.each([
  ["sh", "echo hunter2", 30_000, /did not print an ExecCredential of \S+$/],
  ["sh", "echo hunter2; echo Log in first >&2; exit 3", 30_000, /failed \(3\)\n {2}Log in first$/],
  ["sh", "sleep 8; true", 100, /did not finish within 0.1 s/],
  ["absent-plugin", "", 30_000, /was not found\n {2}Get it/],
])("a plugin's failure is explained: %s %s", async (command, script, timeoutMs, message) => {
  const plugin = {
    apiVersion: EXEC,
    command,
    args: ["-c", script],
    env: { PATH: process.env.PATH },
    installHint: "Get it",
  };
  await expect(runPlugin(plugin, timeoutMs)).rejects.toThrow(message);
});
