import { describe, expect, test } from "bun:test";
import { constants, createDecipheriv, privateDecrypt } from "node:crypto";
import fc from "fast-check";
import { makeCa } from "../../../core/crypto/certificates.ts";
import { KOTS_VERSION } from "../../../core/kots/functions/static.ts";
import { resource, scopeOf } from "../../support/kots-scope.ts";

const run = (action: string) => scopeOf().run(action);
const PAD = " ".repeat(20);

test.each([
  ["Now", "2030-02-03T04:05:06Z"],
  ['NowFmt ""', "2030-02-03T04:05:06Z"],
  ['NowFmt "Jan 2 2006 MST"', "Feb 3 2030 UTC"],
  ['ToLower "ÀB"', "àb"],
  ['ToUpper "aß"', "Aß"],
  ['TrimSpace " \\ta b\\n"', "a b"],
  ['Trim " a "', "a"],
  ['Trim "xyaxy" "yx" "a"', "a"],
  ['Trim "xx" "x"', ""],
  ['Trim " a" ""', " a"],
  ['"a" | Trim "aba"', "b"],
  ['Split "a,,b" ","', "[a  b]"],
  ['index (Split "ab" "") 1', "b"],
  ['len (Split "" ",")', "1"],
  ['Split "a,b" "," | join "-"', "a-b"],
  ['UrlEncode "a b/é-_.~*!"', "a+b%2F%C3%A9-_.~%2A%21"],
  ['Base64Encode "é"', "w6k="],
  ['Base64Decode "w6k="', "é"],
  ['Base64Decode "w6k"', ""],
  ['Base64Decode "!!!!"', ""],
  ['Base64Decode "/wCA" | Base64Encode', "/wCA"],
  ["Add 1 2", "3"],
  ["Add 1 0.5", "1.5"],
  ["Sub 1 3", "-2"],
  ["Mult 4 2.5", "10"],
  ["Div -7 2", "-3"],
  ["Div 7.0 2", "3.5"],
  ["Div 1.0 0", "+Inf"],
  ['Add "40" 2', "42"],
  ['Mult "1.5" "2"', "3"],
  ['Add "x" 2', "2"],
  ["eq (Add 1 2) 3", "true"],
  ['Add (ParseUint "1") (ParseUint "2")', "3"],
  ["Add 9223372036854775807 1", "-9223372036854775808"],
  ['ParseBool "T"', "true"],
  ['ParseBool "1"', "true"],
  ['ParseBool "yes"', "false"],
  ['ParseFloat "1.5e2"', "150"],
  ['ParseFloat "x"', "0"],
  ['ParseFloat ""', "0"],
  ['ParseInt "-012"', "-12"],
  ['ParseInt "ff" 16', "255"],
  ['ParseInt "0x1_0" 0', "16"],
  ['ParseInt "1.5"', "0"],
  ['ParseInt "99999999999999999999"', "9223372036854775807"],
  ['ParseUint "-1"', "0"],
  ['ParseUint "11" 2', "3"],
  ['ParseUint "99999999999999999999"', "18446744073709551615"],
  [
    'printf "%T %T %T %T %T" (ParseInt "1") (ParseUint "1") (ParseFloat "1") NodeCount Sequence',
    "int64 uint64 float64 int int64",
  ],
  ["HumanSize 2746000", "2.746MB"],
  ["HumanSize 796000", "796kB"],
  ["HumanSize 999", "999B"],
  ['HumanSize "1000"', "1kB"],
  ['HumanSize "x"', "0B"],
  ['YamlEscape "a"', `${PAD}a\n${PAD}`],
  ['YamlEscape "true"', `${PAD}"true"\n${PAD}`],
  ['YamlEscape "a\\nb"', `${PAD}|-\n${PAD}  a\n${PAD}  b\n${PAD}`],
  ['RandomString 3 "[x]"', "xxx"],
  ['RandomString 3 "abc"', ""],
  ['RandomString 3 "[a]+"', ""],
  ['RandomString 3 "[z-a]"', ""],
  ["RandomString 0", ""],
  ['RandomString (ParseUint "8") | len', "8"],
  ["RandomBytes 5 | Base64Decode | len", "5"],
  ["KotsVersion", KOTS_VERSION],
  ["PrivateCACert", ""],
  ['ConfigOptionName "a"', "a"],
  ['ConfigOptionIndex "a"', ""],
  ["add 1 2 3", "6"],
  ['(split "," "a,b")._1', "b"],
])("%s gives %p", (action, expected) => {
  expect(run(action)).toBe(expected);
});

test.each([
  ["Div 1 0", "divide by zero"],
  ['Add 1 (ParseUint "1")', "signed"],
  ['RandomString (ParseInt "8")', "uint64"],
  ["RandomString 99999999999", "limit"],
  ["ToLower 1", "string"],
  ['Split "a"', "number of arguments"],
  ['KubeSeal "x" "a" "b" "c"', "not a PEM certificate"],
  ...[
    "env",
    "expandenv",
    "getHostByName",
    "toYaml",
    "fromYaml",
    "include",
    "tpl",
    "required",
    "lookup",
    "LicenseProperty",
    "AppID",
  ].map((name) => [name, "not defined"]),
])("%s fails with %p", (action, message) => {
  expect(() => run(action)).toThrow(message);
});

describe("functions that read the installation", () => {
  const installer = (name: string, creationTimestamp: string, spec: object) => ({
    metadata: { name, creationTimestamp },
    spec,
  });
  const INSTALLERS = "lookup cluster.kurl.sh/v1beta1 Installer default/";
  const full = scopeOf({
    items: [
      { name: "set", type: "text", default: "d" },
      { name: "unset", type: "text", default: "d" },
      { name: "upload", type: "file" },
      { name: "pass", type: "password" },
    ],
    values: {
      set: "repl{{ Now }}",
      upload: { value: btoa("body"), filename: "a.txt" },
      pass: { valuePlaintext: "hush" },
    },
    license: { appSlug: "store", licenseID: "id-1" },
    sequence: 4,
    release: {
      cursor: "9",
      channelName: "Beta",
      notes: "New",
      required: true,
      airgap: true,
      registryDomain: "r.test",
      proxyDomain: "p.test",
    },
    site: {
      httpProxy: "http://a",
      httpsProxy: "http://b",
      noProxy: "c",
      registry: { host: "m.test", namespace: "ns", username: "u", password: "p" },
    },
    userdata: {
      "identityconfig.yaml": resource("IdentityConfig", {
        enabled: true,
        clientID: "web",
        clientSecret: { value: "s3" },
        groups: [{ id: "ops", roleIds: ["a", "b"] }],
      }),
    },
    facts: {
      kubernetesVersion: { gitVersion: "v1.31.2-eks", major: "1", minor: "31+" },
      distribution: "eks",
      nodeCount: 3,
      "lookup v1 ConfigMap kube-system/kurl-config": {},
      "lookup v1 Service a/b": { port: 10_000_000 },
      [INSTALLERS]: {
        items: [
          installer("old", "2020-01-01T00:00:00Z", {}),
          installer("new", "2021-01-01T00:00:00Z", {
            kubernetes: { version: "1.30" },
            rook: { replicas: 2, on: true },
          }),
        ],
      },
    },
  });
  const digest = `sha256:${"a".repeat(64)}`;

  test.each([
    ["Namespace", "shop", "shop"],
    ["HTTPProxy", "http://a", ""],
    ["HTTPSProxy", "http://b", ""],
    ["NoProxy", "c", ""],
    ["IsKurl", "true", "false"],
    ["NodeCount", "3", "0"],
    ["Distribution", "eks", ""],
    ["KubernetesVersion", "1.31.2-eks", "0.0.0+unknown"],
    ["KubernetesMajorVersion", "1", ""],
    ["KubernetesMinorVersion", "31+", ""],
    ['Lookup "v1" "Service" "a" "b"', "map[port:10000000]", "map[]"],
    ['ConfigOption "set"', "repl{{ Now }}", ""],
    ['ConfigOption "unset"', "d", ""],
    ['ConfigOption "pass"', "hush", ""],
    ['ConfigOption "upload"', btoa("body"), ""],
    ['ConfigOptionData "upload"', "body", ""],
    ['ConfigOptionFilename "upload"', "a.txt", ""],
    ['ConfigOptionEquals "unset" "d"', "true", "false"],
    ['ConfigOptionEquals "unset" ""', "false", "false"],
    ['ConfigOptionNotEquals "unset" "e"', "true", "false"],
    ['ConfigOptionNotEquals "unset" "d"', "false", "false"],
    ["HasLocalRegistry", "true", "false"],
    ["LocalRegistryHost", "m.test", ""],
    ["LocalRegistryNamespace", "ns", ""],
    ["LocalRegistryAddress", "m.test/ns", ""],
    ['LocalImageName "quay.io/a/b"', "m.test/ns/b:latest", "quay.io/a/b"],
    [`LocalImageName "b:1@${digest}"`, `m.test/ns/b@${digest}`, `b:1@${digest}`],
    ["ImagePullSecretName", "store-registry", "app-registry"],
    ['LocalRegistryImagePullSecret | Base64Decode | fromJson | dig "auths" "m.test" "auth" ""', btoa("u:p"), ""],
    ["Sequence", "4", "0"],
    ["Cursor", "9", ""],
    ["ChannelName", "Beta", ""],
    ["VersionLabel", "1.2.3", "1.2.3"],
    ["ReleaseNotes", "New", ""],
    ["IsRequired", "true", "false"],
    ["IsAirgap", "true", "false"],
    ["ReplicatedRegistryDomain", "r.test", ""],
    ["ReplicatedProxyDomain", "p.test", ""],
    ['KurlString "Kubernetes.Version"', "1.30", ""],
    ['KurlString "Rook.On"', "", ""],
    ['KurlInt "Rook.Replicas"', "2", "0"],
    ['KurlBool "Rook.On"', "true", "false"],
    ['KurlOption "Rook.Replicas"', "2", ""],
    ["KurlAll", "Kubernetes.Version:1.30 Rook.On:true Rook.Replicas:2", ""],
    ["IdentityServiceEnabled", "true", "false"],
    ["IdentityServiceClientID", "web", ""],
    ["IdentityServiceClientSecret", "s3", ""],
    ["IdentityServiceRoles", "map[ops:[a b]]", "map[]"],
    ["IdentityServiceName", "store-dex", "app-dex"],
    ["IdentityServicePort", "5556", "5556"],
  ])("%s gives %p, and %p with nothing set", (action, expected, bare) => {
    expect([full.run(action), run(action)]).toEqual([expected, bare]);
  });

  test.each([
    ["ReleaseNotes", { application: { spec: { releaseNotes: "Own" } } }, "Own"],
    ["list KubernetesVersion KubernetesMinorVersion", { site: { kubeVersion: "v1.29.1" } }, "[1.29.1 29]"],
    ["LocalRegistryAddress", { site: { registry: { host: "m.test", namespace: "" } } }, "m.test"],
    [
      "KurlAll",
      {
        facts: {
          [INSTALLERS]: {
            items: [installer("new", "2021-01-01", { a: 1 }), installer("base", "2020-01-01", { a: 2 })],
          },
        },
      },
      "A:2",
    ],
  ])("%s takes its other source", (action, given, expected) => {
    expect(scopeOf(given).run(action)).toBe(expected);
  });

  test("an encrypted client secret is an error", () => {
    const userdata = { "identityconfig.yaml": resource("IdentityConfig", { clientSecret: { valueEncrypted: "x" } }) };
    expect(() => scopeOf({ userdata }).run("IdentityServiceClientSecret")).toThrow("encrypted");
  });
});

test.each([
  ["", /^\w{200}$/],
  ['"[a-f0-9]"', /^[a-f0-9]{200}$/],
  ['"[[:upper:]]"', /^[A-Z]{200}$/],
  ["`\\d`", /^\d{200}$/],
  ['"[^a-z]"', /^[ -`{-~]{200}$/],
])("RandomString %s keeps to its class, and to its value in a later render", (characters, pattern) => {
  const action = `RandomString 200 ${characters}`;
  const first = scopeOf();
  const value = first.run(action);
  expect(value).toMatch(pattern);
  expect(scopeOf({ after: first }).run(action)).toBe(value);
  expect(run(action)).not.toBe(value);
});

test("ParseInt reads any int64 in any base", () => {
  const { run } = scopeOf();
  const numbers = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n });
  fc.assert(
    fc.property(
      numbers,
      fc.integer({ min: 2, max: 36 }),
      (n, base) => run(`ParseInt "${n.toString(base)}" ${base}`) === `${n}`,
    ),
    { seed: 1 },
  );
});

test("what KubeSeal seals opens with the controller's key", () => {
  const { cert, key } = makeCa({ commonName: "controller", days: 1, now: new Date(0) });
  const sealed = Buffer.from(run(`KubeSeal ${JSON.stringify(cert)} "shop" "db" "hush"`), "base64");
  const end = 2 + sealed.readUInt16BE(0);
  const oaep = {
    key,
    padding: constants.RSA_PKCS1_OAEP_PADDING,
    oaepHash: "sha256",
    oaepLabel: Buffer.from("shop/db"),
  };
  const cipher = createDecipheriv("aes-256-gcm", privateDecrypt(oaep, sealed.subarray(2, end)), Buffer.alloc(12));
  cipher.setAuthTag(sealed.subarray(-16));
  expect(`${cipher.update(sealed.subarray(end, -16))}${cipher.final()}`).toBe("hush");
}, 60_000);
