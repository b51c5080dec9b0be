import { expect, test } from "bun:test";
import { JobRunner } from "../../../agent/service/job-runner.ts";
import { DEFAULT_SETTINGS } from "../../../agent/settings/node.ts";
import { until } from "../../support/service.ts";

/** A runner whose child is a script. */
function runnerOf(script: string, options = {}) {
  const prelude = "const send = (m) => console.log(JSON.stringify(m)); const request = await Bun.stdin.json();";
  const env = { NOTIFY_SOCKET: "unused", KEPT: "yes" };
  const runner = new JobRunner({ env, command: [process.execPath, "-e", prelude + script], ...options });
  const said: unknown[] = [];
  const report = { warn: (problem) => said.push(problem), progress: (text) => said.push(text) };
  const node = { dataDir: "unused", settings: DEFAULT_SETTINGS, actor: "test" };
  const run = (app = "shop", signal = new AbortController().signal): Promise<any> =>
    runner.run("pull", { app }, { node, report, signal });
  return { runner, said, run };
}

const HANG = 'send({ type: "progress", text: request.args.app }); setInterval(() => {}, 1000)';

test("progress, warnings and the result come back, past other output; systemd's socket is not passed on", async () => {
  const { said, run } = runnerOf(`send({ type: "progress", text: "Rendering" }); console.log("noise");
    send({ type: "warning", problem: { problem: "Odd" } });
    send({ type: "result", value: [request.args.app, process.env.KEPT, process.env.NOTIFY_SOCKET] })`);
  expect(await run()).toEqual(["shop", "yes", null]);
  expect(said).toEqual(["Rendering", { problem: "Odd" }]);
});

test.each([
  ["its problems", 'send({ type: "failure", problems: [{ file: "a", line: 2, problem: "Bad" }] })', "a:2: Bad"],
  ["its status and last words", 'console.error("panic"); process.exit(7)', "ended with status 7\n  panic"],
  ["no result", "", "ended with status 0"],
])("a job fails with %s", async (_rule, script, message) => {
  expect(
    (
      await runnerOf(script)
        .run()
        .catch((error) => error)
    ).message,
  ).toContain(message);
});

test("a job that runs out of time is killed", async () => {
  const { runner, run } = runnerOf(HANG, { timeoutMs: 100 });
  expect((await run().catch((error) => error)).message).toContain("Timed out");
  await runner.ended();
  expect(runner.running).toBe(0);
});

test("jobs over the limit wait their turn", async () => {
  const { runner, said, run } = runnerOf(HANG, { limit: 1 });
  const [first, second] = [new AbortController(), new AbortController()];
  const ended = Promise.allSettled([run("first", first.signal), run("second", second.signal)]);
  await until(() => said.length > 0);
  expect([runner.running, said]).toEqual([1, ["first"]]);
  first.abort();
  await until(() => said.includes("second"));
  second.abort();
  await ended;
  await runner.ended();
  expect(runner.running).toBe(0);
});

test("a form's check does not wait behind long jobs", async () => {
  const script = `if (request.job === "pull") { ${HANG} } else send({ type: "result", value: "checked" })`;
  const { runner, run } = runnerOf(script, { limit: 1 });
  const stop = new AbortController();
  const ended = Promise.allSettled([run("first", stop.signal), run("second", stop.signal)]);
  const context: any = { node: {}, report: {}, signal: stop.signal };
  expect<unknown>(await runner.run("config check", { app: "shop", edit: {} }, context)).toBe("checked");
  stop.abort();
  await ended;
  await runner.ended();
});
