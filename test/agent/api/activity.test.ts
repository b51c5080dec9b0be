import { expect, test } from "bun:test";
import { activitiesOf, track } from "../../../agent/api/activity.ts";

test("work is listed under its app with its last progress, until it ends in any way", async () => {
  const service: any = { setup: { agent: { now: () => new Date(0) } } };
  const { promise, reject } = Promise.withResolvers();
  const work = track(service, "shop", "manual deploy", (onProgress) => {
    onProgress("Applying");
    onProgress("Waiting");
    return promise;
  });
  expect(await track(service, "shop", "preflight", async () => activitiesOf(service, "shop").length)).toBe(2);
  expect(activitiesOf(service, "shop")).toEqual([
    { job: "manual deploy", startedAt: "1970-01-01T00:00:00.000Z", progress: "Waiting" },
  ]);
  expect(activitiesOf(service, "blog")).toEqual([]);
  reject(new Error("failed"));
  await expect(work).rejects.toThrow("failed");
  expect(activitiesOf(service, "shop")).toEqual([]);
});
