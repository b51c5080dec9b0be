import { afterEach, expect, test } from "bun:test";
import { circumstancesOf, isJudged } from "../../../agent/upstream/drop-folder.ts";
import { LIMIT_NAMES, LIMITS, setLimits } from "../../../core/limits.ts";

const app: any = { latest: { inputsDigest: "digest" }, settings: { upstream: "drop" } };
const drop: any = { name: "next.airgap", stamp: "stamp" };
const limits = { ...LIMITS };

const staysRefused = (circumstances: string) =>
  isJudged(app, drop, new Map([[drop.name, { stamp: drop.stamp, state: "refused", circumstances }]]), new Date());

afterEach(() => setLimits(limits));

test("a bundle that an older agent refused is tried again", () => {
  expect(staysRefused(circumstancesOf(app))).toBe(true);
  expect(staysRefused(circumstancesOf(app, "0.0.1"))).toBe(false);
});

test("a refused bundle is tried again when a limit is raised", () => {
  const before = circumstancesOf(app);
  setLimits({ [LIMIT_NAMES[0]]: LIMITS[LIMIT_NAMES[0]] * 2 });
  expect(staysRefused(before)).toBe(false);
});
