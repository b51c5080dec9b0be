import { expect, test } from "bun:test";
import { join } from "node:path";
import { parseYaml } from "../../core/yaml/index.ts";
import { Host, PROJECT } from "../support/agent.ts";
import { tool } from "../support/tools.ts";

/** `stack config` only reads files; the socket named here does not exist, so no engine is reached. */
function stackConfig(host: Host, file: string): any {
  const docker = tool("docker");
  const env = { HOME: host.path("home"), DOCKER_HOST: `unix://${host.path("none.sock")}` };
  const { stdout, stderr, success } = Bun.spawnSync([docker, "stack", "config", "-c", file], { env, timeout: 30_000 });
  if (!success) throw new Error(stderr.toString());
  return parseYaml(stdout.toString());
}

test("Docker accepts the example, as printed and as stored", () => {
  const host = new Host();
  const example = join(PROJECT, "examples/noticeboard");
  host.write({ "printed.yml": host.ok(["render", example]).stdout });
  expect(stackConfig(host, host.path("printed.yml")).services.web.deploy.replicas).toBe(2);

  host.ok(["install", example]);
  host.ok(["config", "set", "cache=true"]);
  const rendered = join(host.download(), "rendered");
  const { services, secrets } = stackConfig(host, join(rendered, "docker-compose.yml"));
  expect(Object.keys(services)).toEqual(["cache", "web"]);
  expect(secrets.tls_key.file).toBe(join(rendered, "secrets/tls_key"));
});

test("Docker reads the operator's text and the vendor's scalars as they were meant", () => {
  const host = new Host({
    "app.yaml": `# kind: replicated
config: [{name: g, items: [{name: word, default: a$b}]}]
---
# kind: scheduler-swarm
version: 3.8
x-base: &base {image: nginx, restart: no}
services:
  web:
    <<: *base
    ports: [22:22]
    secrets: [{source: s, mode: 0440}]
    environment:
      WORD: {{repl ConfigOption "word" }}
      OFFLINE: {{repl RunOffline }}
secrets: {s: {external: true}}
`,
  });
  host.write({ "printed.yml": host.ok(["render", "app.yaml"]).stdout });
  expect(stackConfig(host, host.path("printed.yml")).services.web).toMatchObject({
    restart: "no",
    ports: [{ target: 22, published: 22 }],
    secrets: [{ mode: 0o440 }],
    environment: { WORD: "a$b", OFFLINE: "false" },
  });
});
