import { expect, test } from "bun:test";
import fc from "fast-check";
import { withDeadline } from "../../../agent/service/deadline.ts";
import { JobRunner } from "../../../agent/service/job-runner.ts";
import { Log } from "../../../agent/service/log.ts";
import { nextWaitMs } from "../../../agent/service/schedule.ts";
import { listen } from "../../../agent/service/server.ts";
import { Service } from "../../../agent/service/service.ts";
import { Troubles } from "../../../agent/service/troubles.ts";
import { DEFAULT_SETTINGS } from "../../../agent/settings/node.ts";
import { parseListen } from "../../../agent/settings/service.ts";
import { scratchFolder } from "../../support/agent.ts";
import { never, until } from "../../support/service.ts";

const MINUTE = 60_000;

function captured() {
  const lines: string[] = [];
  return { lines, log: new Log((line) => lines.push(line), true) };
}

test("the wait doubles from a minute after a failure, up to an hour", () => {
  const waits = [0, 1, 2, 3, 6, 7, 5000].map((failures) => nextWaitMs(15 * MINUTE, failures, 0.5) / MINUTE);
  expect(waits).toEqual([15, 1, 2, 4, 32, 60, 60]);
});

test("jitter moves a wait by up to a tenth", () => {
  expect([0, 1].map((random) => Math.round(nextWaitMs(1000, 0, random)))).toEqual([900, 1100]);
});

test.each(["[:::]:80", "127.0.0.01:80", ":80", "127.0.0.1.example.com:80", "127.0.0.256:80", "localhost"])(
  "%s is no address to listen on",
  (text) => expect(parseListen(text)).toBeUndefined(),
);

test.each([
  ["localhost:80", "127.0.0.1"],
  ["127.0.0.2:80", "127.0.0.2"],
  ["[::1]:80", "::1"],
])("%s is loopback", (text, hostname) => expect(parseListen(text)).toEqual({ hostname, port: 80 }));

test("an event is one line, whatever it quotes", () => {
  const text = fc.string({ unit: fc.constantFrom("\n", "\r", "\x1b", " ", "a", '"', "<3>") });
  const property = fc.property(text, text, (message, version) => {
    const { lines, log } = captured();
    log.write("info", "version.stored", message, { version });
    expect(lines).toEqual([expect.stringMatching(/^<6>version\.stored \P{Cc}*$/u)]);
  });
  fc.assert(property, { seed: 1 });
});

test("an error whose words keep changing does not fill the log", () => {
  const { lines, log } = captured();
  const troubles = new Troubles(log);
  for (let id = 0; id < 100; id++) troubles.failed("check", new Error(`Request ${id} failed`));
  expect(lines).toHaveLength(5);
});

test("work that ignores its signal is given up on all the same", async () => {
  const error = await withDeadline("the check", 1, new AbortController().signal, never).catch((thrown) => thrown);
  expect(error.message).toContain("Timed out: the check");
});

test("/healthz fails while the loop is stuck", async () => {
  const listener = listen({ address: "127.0.0.1:0" }, { stuck: true });
  const { status } = await fetch(`http://${listener.address}/healthz`);
  listener.close();
  expect(status).toBe(503);
});

test("the loop feeds the watchdog between polls, and tells systemd of each change of state", async () => {
  const said: string[] = [];
  const say = (word: string) => () => void said.push(word);
  const states = { ready: say("ready"), reloading: say("reloading"), stopping: say("stopping") };
  const node = { dataDir: scratchFolder(), settings: { ...DEFAULT_SETTINGS, listen: "127.0.0.1:0" }, actor: "test" };
  const service = new Service({
    readNode: () => node,
    log: captured().log,
    jobs: new JobRunner({ env: {} }),
    notifier: { ...states, alive: say("alive"), status: () => {}, watchdogMs: 20 },
  });
  const ended = service.run();
  await until(() => said.length > 10);
  service.reload();
  await until(() => said.lastIndexOf("ready") > 0);
  service.stop();
  await ended;
  expect(said.filter((word) => word !== "alive")).toEqual(["ready", "reloading", "ready", "stopping"]);
  expect(said.at(-1)).toBe("stopping");
});
