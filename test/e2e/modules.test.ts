import { expect, test } from "bun:test";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { Host, PROJECT, readTree } from "../support/agent.ts";

const TOKEN = "feed.token=high-water-4711";
const GAUGE = "harbours/products/com.example/gauge";

function harbours() {
  const host = new Host();
  host.write(readTree(join(PROJECT, "examples/harbours")), "harbours");
  return host;
}

test("the example lints, lists its images, and renders once it has its secret", () => {
  const host = harbours();
  host.ok(["release", "lint", "harbours"]);
  expect(host.ok(["release", "images", "harbours"]).stdout).toBe("nginx:1.27-alpine\n");
  expect(host.run(["render", "harbours"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("missing the key token"),
  });
  const { stdout } = host.ok(["render", "harbours", "--secret", TOKEN, "--var", "north.units=fathoms"]);
  expect(stdout).toContain("North Quay, in fathoms (gauge 1.2.0)");
  expect(stdout).toContain("South Basin, in feet (gauge 2.0.0)");
  expect(host.ok(["render", "harbours", "--secret", TOKEN, "--registry", "mirror.example"]).stdout).toContain(
    "image: mirror.example/",
  );
});

test("settings make versions, stay secret, and outlive a pull that brings a packaged chart", async () => {
  const host = harbours();
  host.ok(["install", "harbours"]);
  host.ok(["config", "set", "--secret", TOKEN]);
  host.ok(["config", "set", "north.units=fathoms"]);
  expect(host.versions().map(({ status }) => status)).toEqual(["needs-config", "pending", "pending"]);
  expect(host.ok(["config", "get", "north.units"]).stdout).toBe("fathoms\n");
  expect(host.ok(["config", "get", "prefix"]).stdout).toBe("harbour\n");
  host.ok(["config", "set", "secrets.feed.token=low-water-0815"]);
  const shown = host.ok(["config", "get"]).stdout + host.ok(["diff", "--from", "2", "--to", "3"]).stdout;
  expect(shown).toContain("gauge-feed");
  for (const secret of ["high-water-4711", "low-water-0815"].flatMap((text) => [text, btoa(text)]))
    expect(shown).not.toContain(secret);

  const chart = Object.entries(readTree(host.path(GAUGE, "1.2.0")));
  const archive = new Bun.Archive(
    Object.fromEntries(chart.map(([path, text]) => [`gauge/${path}`, text.replace("1.2.0", "1.3.0")])),
  );
  host.write({ "1.3.0.tgz": gzipSync(await archive.bytes()) }, GAUGE);
  host.ok(["pull"]);
  expect(host.ok(["diff", "--from", "3", "--to", "4"]).stdout).toContain("North Quay, in fathoms (gauge 1.3.0)");
  host.ok(["config", "set", "--unset", "north.units"]);
  expect(host.ok(["config", "get", "north.units"]).stdout).toBe("metres\n");
});

test("a missing secret is not answered with KEY=VALUE, which would be refused for its name", () => {
  const { stderr } = harbours().ok(["install", "harbours"]);
  expect(stderr).toContain("--secret feed.token=VALUE");
  expect(stderr).toContain('"agent config set harbours ..."');
});
