import { afterAll, expect, test } from "bun:test";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseYamlDocuments } from "../../core/yaml/index.ts";
import { build } from "../core/kustomize/build.ts";
import { CASES } from "../core/kustomize/cases/index.ts";
import { tool } from "../support/tools.ts";

const kubectl = tool("kubectl");
const root = mkdtempSync(join(tmpdir(), "kustomize-"));
afterAll(() => rmSync(root, { recursive: true, force: true }));

test.each(Object.entries(CASES))(
  "as kubectl: %s",
  async (rule, files) => {
    const folder = mkdtempSync(join(root, "case-"));
    for (const [path, content] of Object.entries(files)) await Bun.write(join(folder, path), content);
    const real = Bun.spawnSync([kubectl, "kustomize", folder], { env: { HOME: root }, timeout: 60_000 });
    const refused = rule.startsWith("refused");
    expect(real.exitCode, real.stderr.toString()).toBe(refused ? 1 : 0);
    if (refused) expect(() => build(files)).toThrow();
    else expect(build(files).objects).toEqual(parseYamlDocuments(real.stdout.toString()));
  },
  90_000,
);
