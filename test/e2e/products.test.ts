import { expect, test } from "bun:test";
import { packArchive } from "../../core/archive.ts";
import { parseYamlDocuments } from "../../core/yaml/index.ts";
import { Host, readTree } from "../support/agent.ts";
import { filesOf, productManifest } from "../support/product.ts";

const CONFIGURATION = `generated_secrets:
  session: {type: random_string}
conf:
  session: '{{secret("session")}}'
  token: '{{secret("token")}}'
  peers: '{{discovered.peer}}'
  cert: '{{ssl.cert_path}}'
`;
const INPUTS = ["--discovered", "roles.yml", "--secret", "token=operator-token"];

function hostWithProduct() {
  return new Host({
    "product/manifest.yml": productManifest(
      "1.0.0",
      "extensions: {artifacts: [{type: oci, uri: example.com/ledger:1}]}",
    ),
    "product/configuration.yml": CONFIGURATION,
    "roles.yml": "peer: [a, b]",
  });
}

const rendered = (host: Host) => readTree(`${host.download()}/rendered`, "latin1");
const session = (files: Record<string, string>) =>
  (parseYamlDocuments(files["var/conf/install.yml"])[0] as any).session;

test("render prints the conf of an .sls.tgz as one document", () => {
  const host = hostWithProduct();
  const tree = {
    "ledger-1.0.0/deployment/manifest.yml": productManifest(),
    "ledger-1.0.0/deployment/configuration.yml": CONFIGURATION,
  };
  host.write({ "ledger-1.0.0.sls.tgz": packArchive(filesOf(tree)) });
  expect(parseYamlDocuments(host.ok(["render", "ledger-1.0.0.sls.tgz", ...INPUTS]).stdout)).toEqual([
    {
      session: expect.stringMatching(/^\w{32}$/),
      token: "operator-token",
      peers: ["a", "b"],
      cert: expect.stringMatching(/^\/.*\/ledger\/current\/var\/security\/cert\.pem$/),
    },
  ]);
});

test("a product needs its secret, keeps what was generated through an upgrade, and regenerates by name", () => {
  const host = hostWithProduct();
  host.run(["install", "product", "--discovered", "roles.yml"]);
  expect(host.versions()).toMatchObject([{ version: "1.0.0", status: "needs-config" }]);
  host.ok(["config", "set", "--secret", "token=operator-token"]);
  const first = rendered(host);
  host.ok(["pull"]);
  expect(host.versions()).toHaveLength(2);

  host.write({ "product/manifest.yml": productManifest("1.1.0") });
  host.ok(["pull"]);
  expect(host.versions().at(-1)).toMatchObject({ version: "1.1.0", status: "pending" });
  expect(rendered(host)).toEqual(first);

  host.ok(["config", "regenerate", "session"]);
  const second = rendered(host);
  expect(session(second)).not.toBe(session(first));
  expect(second["var/security/key.pem"]).toBe(first["var/security/key.pem"]);
  const shown = host.ok(["diff"]).stdout + host.ok(["config", "get"]).stdout;
  expect(shown).toContain("install.yml");
  for (const secret of [session(first), session(second), "operator-token"]) expect(shown).not.toContain(secret);

  host.ok(["config", "regenerate", "ssl"]);
  const third = rendered(host);
  expect(third["var/security/key.pem"]).not.toBe(first["var/security/key.pem"]);
  expect(third["var/security/ca.pem"]).toBe(first["var/security/ca.pem"]);
  expect(host.ok(["diff"]).stdout).not.toContain(third["var/security/key.pem"].split("\n")[5]);
});

test("a vendor lists a product's images and lints it", () => {
  const host = hostWithProduct();
  expect(host.ok(["release", "images", "product"]).stdout).toContain("example.com/ledger:1");
  host.ok(["release", "lint", "product", ...INPUTS]);
  host.write({ "product/configuration.yml": "conf:\n  a: '{{conf.b}}'" });
  const { code, stdout } = host.run(["release", "lint", "product"]);
  expect([code, stdout]).toEqual([1, expect.stringContaining("configuration.yml:2")]);
});

test("a diff hides a secret that an expression has encoded or decoded", () => {
  const host = hostWithProduct();
  host.write({ "product/configuration.yml": `conf: {a: '{{hex(secret("t"))}}', b: '{{decode_base64(secret("t"))}}'}` });
  host.ok(["install", "product", "--secret", `t=${btoa("first-password")}`]);
  host.ok(["config", "set", "--secret", `t=${btoa("second-password")}`]);
  const changed = host.ok(["diff"]).stdout.match(/^[-+][ab]: .*/gm);
  expect(changed).toEqual(Array(4).fill(expect.stringContaining("HIDDEN")));
});
