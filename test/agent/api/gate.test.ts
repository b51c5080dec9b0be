import { expect, test } from "bun:test";
import fc from "fast-check";
import { Failures, Gate } from "../../../agent/api/gate.ts";
import { isSameToken } from "../../../agent/api/token.ts";
import { accessProblem } from "../../../agent/settings/service.ts";

test("only the same text is the same token", () => {
  const property = fc.property(fc.string(), fc.string(), (a, b) => {
    expect([isSameToken(a, a), isSameToken(a, a + b)]).toEqual([true, b === ""]);
  });
  fc.assert(property, { seed: 1 });
});

test("delays grow for one client alone, up to a limit, and are forgotten", () => {
  const failures = new Failures();
  const delays = Array.from({ length: 12 }, () => failures.add("a", 0).delayMs);
  expect(delays).toEqual([0, 0, 0, 0, 0, 100, 200, 400, 800, 1600, 2000, 2000]);
  expect([failures.add("b", 0).delayMs, failures.add("a", 600_000).delayMs]).toEqual([0, 0]);
});

test("the right token overtakes wrong ones that are being held", async () => {
  const gate = new Gate(() => "right", { write() {} });
  let refused = 0;
  const wrong = Array.from({ length: 6 }, () => gate.accepts("wrong", "a").then(() => refused++));
  expect(await gate.accepts("right", "a")).toBe(true);
  for (let turn = 0; turn < 20; turn++) await null;
  expect(refused).toBe(5);
  await Promise.all(wrong);
});

test.each([
  [{ listen: "127.0.0.2:1" }, true],
  [{ listen: "[::1]:1" }, true],
  [{ listen: "0.0.0.0:1" }, false],
  [{ listen: "[::]:1" }, false],
  [{ listen: "192.0.2.1:1", allowPlainHttp: false }, false],
  [{ listen: "192.0.2.1:1", allowPlainHttp: true }, true],
  [{ listen: "192.0.2.1:1", tlsCertFile: "c", tlsKeyFile: "k" }, true],
  [{ tlsCertFile: "c" }, false],
])("%j may be served: %p", (settings, allowed) => expect(accessProblem(settings) === undefined).toBe(allowed));
