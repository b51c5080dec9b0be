import { expect, test } from "bun:test";
import { LIMIT_TABLE } from "../../core/limits.ts";
import { Host } from "../support/agent.ts";
import { RUNAWAYS } from "../support/runaways.ts";

// These run to the default limits, which takes seconds each. test/e2e/limits.test.ts is the quick check.
test.each(RUNAWAYS)("stops in under 1 GB: %s", async (_name, limits, make) => {
  const input = make();
  const host = new Host();
  if (input instanceof Uint8Array) host.write({ input });
  else host.write(input, "input");
  const { child, done } = host.spawn(["kustomization.yaml" in input ? "kustomize" : "render", "input"]);
  const { code, stderr } = await done;
  expect(code).toBe(1);
  expect(limits.map((name) => LIMIT_TABLE[name].flag)).toContain(
    /the limit of .* \(--([\w-]+)\)/.exec(stderr)?.[1] ?? stderr,
  );
  expect(child.resourceUsage()!.maxRSS).toBeLessThan(1e9);
});
