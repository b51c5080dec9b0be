import { expect, test } from "bun:test";
import { longPoll } from "../../../agent/api/long-poll.ts";

const NEVER = 3_600_000;

function source() {
  const state = { count: 0, listeners: new Set<() => void>(), stop: new AbortController(), onRead: () => {} };
  const poll = (since?: string, times = {}) =>
    longPoll({
      since,
      async read() {
        const { count } = state;
        state.onRead();
        return { count };
      },
      subscribe(wake) {
        state.listeners.add(wake);
        return () => void state.listeners.delete(wake);
      },
      signal: state.stop.signal,
      everyMs: NEVER,
      waitMs: NEVER,
      ...times,
    });
  const announce = () => [...state.listeners].map((wake) => wake());
  return { state, poll, announce };
}

test("it waits through announcements that change nothing", async () => {
  const { state, poll, announce } = source();
  const answer = poll((await poll()).revision);
  announce();
  await Bun.sleep(1);
  state.count++;
  announce();
  expect((await answer).count).toBe(1);
  expect(state.listeners.size).toBe(0);
});

test("a change during the read is not missed", async () => {
  const { state, poll, announce } = source();
  const { revision } = await poll();
  state.onRead = () => {
    state.count = 1;
    announce();
  };
  expect((await poll(revision)).count).toBe(1);
});

test("a change that nobody announces is found", async () => {
  const { state, poll } = source();
  const answer = poll((await poll()).revision, { everyMs: 2 });
  state.count++;
  await Bun.sleep(10);
  expect((await answer).count).toBe(1);
});

test("the wait ends with its time, or when the client leaves", async () => {
  const { state, poll } = source();
  const first = await poll();
  const answers = [poll(first.revision, { waitMs: 2 }), poll(first.revision)];
  await Bun.sleep(10);
  expect(await answers[0]).toEqual(first);
  state.stop.abort();
  expect(await answers[1]).toEqual(first);
  expect(state.listeners.size).toBe(0);
});
