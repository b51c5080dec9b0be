import { afterEach, expect, mock, spyOn, test } from "bun:test";
import { Poller } from "../../../agent/service/poller.ts";
import { recordSuccess } from "../../../agent/status/checks.ts";
import { scratchFolder } from "../../support/agent.ts";

const MINUTE = 60_000;
afterEach(() => mock.restore());

/** A poller on a clock of the test's own, which has listed its store once. */
async function started({ kind = "external", names = ["shop"], intervalMs = 15 * MINUTE } = {}) {
  let [now, listings] = [1, 0];
  spyOn(performance, "now").mockImplementation(() => now);
  const store = { appNames: async () => ++listings && names, find: async () => undefined };
  const setup = { node: { dataDir: scratchFolder(), settings: { store: { kind }, intervalMs } }, agent: { store } };
  const poller = new Poller({ write() {} }, {}, () => {});
  const listsAfter = async (minutes) => {
    const before = listings;
    now += minutes * MINUTE;
    poller.startDue(setup);
    await Bun.sleep(1);
    return listings > before;
  };
  expect(await listsAfter(0)).toBe(true);
  return { poller, listsAfter, dataDir: setup.node.dataDir };
}

test.each([
  ["a bucket is not listed every minute", {}, 2, false],
  ["a bucket is listed after an interval", { intervalMs: 5 * MINUTE }, 5, true],
  ["a long interval does not hide another node's install", { intervalMs: 1440 * MINUTE }, 15, true],
  ["a bucket with no app yet is listed every minute", { names: [] }, 2, true],
  ["a folder is listed every minute", { kind: "local" }, 2, true],
])("%s", async (_rule, options, minutes, lists) => {
  expect(await (await started(options)).listsAfter(minutes)).toBe(lists);
});

test("an install on this node is noticed at the next look", async () => {
  const { listsAfter, dataDir } = await started();
  recordSuccess({ dataDir, now: () => new Date() }, "shop");
  expect(await listsAfter(2)).toBe(false);
  recordSuccess({ dataDir, now: () => new Date() }, "blog");
  expect(await listsAfter(2)).toBe(true);
});

test("a reload lists the bucket at once", async () => {
  const { poller, listsAfter } = await started();
  poller.pollNow();
  expect(await listsAfter(0)).toBe(true);
});
