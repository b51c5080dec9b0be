import { expect, test } from "bun:test";
import { follow } from "../../../agent/console/live/follow.ts";

/** Answers with each revision or error in turn, and then stops following. */
async function play(...script: (string | Error)[]) {
  const stop = new AbortController();
  const seen = { asked: [] as unknown[], told: [] as unknown[], slept: [] as number[] };
  const ask = async (since?: string) => {
    const step = script.shift();
    if (step === undefined) stop.abort();
    else seen.asked.push(since);
    if (step instanceof Error) throw step;
    return { revision: step ?? "too late" };
  };
  await follow(
    ask,
    ({ value, error }) => seen.told.push(error?.message ?? value?.revision),
    stop.signal,
    async (ms) => seen.slept.push(ms),
  );
  return seen;
}

const down = new Error("down");

test("each request waits on the last answer's revision, and an answer after the end is dropped", async () => {
  expect(await play("a", "a", "b")).toMatchObject({ asked: [undefined, "a", "a"], told: ["a", "a", "b"] });
});

test("one failure is tried again at once, without waiting for a change, and is not told", async () => {
  expect(await play("a", down, "a")).toEqual({
    asked: [undefined, "a", undefined],
    told: ["a", "a"],
    slept: [200, 0, 200],
  });
});

test("further failures are told and back off to five seconds, until an answer starts the count afresh", async () => {
  expect(await play(down, down, down, down, down, "a", down)).toMatchObject({
    told: ["down", "down", "down", "down", "a"],
    slept: [0, 1000, 2000, 5000, 5000, 200, 0],
  });
});
