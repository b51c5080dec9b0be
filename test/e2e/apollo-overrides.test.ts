import { describe, expect, test } from "bun:test";
import { Host, objectsIn } from "../support/agent.ts";

const TEMPLATE = `apiVersion: v1
kind: ConfigMap
metadata: {name: app}
data:
  values: {{ toJson .Values | quote }}
`;
const chart = (version: string) => ({
  "chart/Chart.yaml": `apiVersion: v2\nname: shop\nversion: ${version}\n`,
  "chart/templates/app.yaml": TEMPLATE,
});
const blocks = (...keys: string[]) => ({
  "overrides.yaml": keys.map((key) => `${key}:\n  overrides: {block: v${key}}\n`).join(""),
});
const valuesIn = (objects: any) => JSON.parse(objects["ConfigMap/app"].data.values);
const states = (host: Host, ...app: string[]) =>
  host.versions(...app).map(({ version, status }) => `${version} ${status}`);
const OVERRIDES = "--overrides=overrides.yaml";

describe("a chart with overrides", () => {
  test("gets its block, Environment Config and the apollo block", () => {
    const host = new Host({ ...chart("0.1.2"), ...blocks("0.1.0"), "env.yaml": "domain: example.com\nlimit: 5\n" });
    const ids = ["--environment=env.yaml", "--environment-id=dev", "--product-id=com.example:shop"];
    expect(valuesIn(objectsIn(host.ok(["render", "chart", OVERRIDES, ...ids]).stdout))).toEqual({
      apollo: {
        entity: { id: "aeid:dev:helm-chart:shop" },
        product: { group: "com.example", name: "shop", version: "0.1.2" },
        environment: { id: "dev", domain: "example.com", limit: 5 },
      },
      block: "v0.1.0",
    });
    expect(valuesIn(objectsIn(host.ok(["render", "chart"]).stdout))).toEqual({});
  });

  test("is held in a new major until a block is added, even after other changes", () => {
    const host = new Host({ ...chart("1.0.0"), ...blocks("1.0.0") });
    host.ok(["install", "chart", OVERRIDES]);
    host.write(chart("2.0.0"));
    expect(host.run(["render", "chart", OVERRIDES])).toMatchObject({ code: 1, stdout: "" });
    host.ok(["pull"]);
    expect(host.versions()[1].reason).toContain("No config override block covers 2.0.0");
    expect(host.run(["deploy", "--sequence=1"]).stderr).toContain("is held, and cannot be deployed");
    host.ok(["config", "set", "size=3"]);
    expect(host.ok(["pull"]).stdout).toContain("Nothing new");
    host.write(blocks("2.0.0"));
    host.ok(["config", "set", OVERRIDES], { env: { USER: "ops" } });

    expect(states(host)).toEqual(["1.0.0 pending", "2.0.0 held", "1.0.0 pending", "2.0.0 pending"]);
    expect(valuesIn(host.rendered())).toMatchObject({ block: "v2.0.0", size: 3 });
    expect(host.ok(["versions"]).stdout).toMatch(/Z +ops@.*overrides \(block 1.0.0 removed, block 2.0.0 added\)/);
    expect(host.run(["deploy", "--sequence=0"]).stderr).toContain("covers 1.0.0 any more");
  });

  test("keeps taking covered releases, in SLS order, past a held major", () => {
    const host = new Host(blocks("1.0.0"));
    const publish = (version: string) => {
      host.write(chart(version));
      host.ok(["release", "publish", "chart", "--channel=stable", `--version=${version}`]);
    };
    for (const version of ["1.0.0", "2.0.0"]) publish(version);
    host.ok(["install", "stable", OVERRIDES]);
    host.ok(["pull"]);
    publish("1.1.0");
    host.ok(["pull"]);
    expect(host.ok(["pull"]).stdout).toContain("Nothing new");
    expect(states(host)).toEqual(["1.0.0 pending", "2.0.0 held", "1.1.0 pending", "2.0.0 held"]);
    publish("1.1.0-2-gabc");
    expect(host.ok(["pull", "--version=1.1.0-2-gabc"]).stderr).not.toContain("Going back");
  });

  test("hides secrets of its environment, and drops a setting that is unset", () => {
    const host = new Host({ ...chart("1.0.0"), "env.yaml": "dbPassword: first-secret\n" });
    host.ok(["install", "chart", "--environment=env.yaml"]);
    host.write({ "env.yaml": "dbPassword: second-secret\n" });
    host.ok(["config", "set", "--environment=env.yaml"]);
    const shown = [["diff"], ["versions"], ["config", "get", "shop", "apollo.environment"]].map(
      (args) => host.ok(args).stdout,
    );
    for (const text of shown) expect(text).toContain("dbPassword");
    expect(shown.join()).not.toContain("-secret");
    host.ok(["config", "set", "--unset=apollo.environment"]);
    expect(valuesIn(host.rendered())).toEqual({});
  });
});

describe("products", () => {
  const product = (name: string, version: string, needs = "") => ({
    [`${name}/manifest.yml`]: `product-type: asset.v1
product-group: com.example
product-name: ${name}
product-version: ${version}
extensions:
  product-dependencies: [${needs && `{product-group: com.example, product-name: ${needs}, minimum-version: 1.0.0, maximum-version: 1.x.x}`}]
`,
    [`${name}/configuration.yml`]: "conf: {size: 1}\n",
  });
  const BOTH = blocks("1.0.0", "2.0.0");

  test("run only with the operator's leave, which is remembered for that app alone", () => {
    const host = new Host({ ...product("db", "1.0.0"), ...product("web", "1.0.0"), ...BOTH });
    host.ok(["install", "db", OVERRIDES, "--target=host"]);
    host.ok(["install", "web", OVERRIDES]);
    host.ok(["deploy", "db"]);
    expect(host.run(["deploy", "web"])).toMatchObject({ code: 1, stderr: expect.stringContaining("--target host") });
    host.ok(["deploy", "web", "--target=host"]);
    host.ok(["deploy", "web"]);
    expect(host.run(["config", "set", "db", "--host-root=elsewhere"]).stderr).toContain(`${host.dataDir}/hosted/db`);
  });

  test("refuse an overlay, and hide their secrets in a diff", () => {
    const host = new Host({ ...product("db", "1.0.0"), "overlay/kustomization.yaml": "namePrefix: x\n" });
    host.write({ "db/configuration.yml": "conf: {health-checks: {shared-secret: vendors-bearer}}\n" });
    expect(host.run(["install", "db", "--overlay=overlay"]).stderr).toContain("this release has none");
    host.ok(["install", "db"]);
    expect(host.ok(["diff"]).stdout).not.toContain("vendors-bearer");
    expect(host.ok(["diff", "--show-secrets"]).stdout).toContain("vendors-bearer");
  });

  test("wait for what they need, and hold back what would break them", () => {
    const host = new Host({ ...product("db", "1.0.0"), ...product("web", "1.0.0", "db"), ...BOTH });
    host.ok(["install", "web", OVERRIDES, "--target=host"]);
    expect(host.versions("web")[0]).toMatchObject({ status: "held", reason: expect.stringContaining("not installed") });
    host.ok(["install", "db", OVERRIDES, "--target=host", "--deploy"]);
    host.ok(["deploy", "web"]);

    host.write(product("db", "2.0.0"));
    host.ok(["pull", "db"]);
    expect(host.run(["deploy", "db"])).toMatchObject({ code: 1, stderr: expect.stringContaining("would break it") });
    host.write(product("web", "1.1.0"));
    host.ok(["pull", "web", "--deploy"]);
    host.ok(["deploy", "db"]);
    expect(states(host, "db")).toEqual(["1.0.0 superseded", "2.0.0 deployed"]);
    expect(host.run(["rollback", "web"])).toMatchObject({ code: 1, stderr: expect.stringContaining("does not fit") });
    expect(host.ok(["rollback", "web", "--sequence=0"]).stderr).toContain("needs com.example:db");
  });
});
