import { expect, test } from "bun:test";
import { Host } from "../support/agent.ts";
import { cephBucket } from "../support/ceph.ts";
import { installedWith, jsonOf, publish, renderedOn, succeed } from "../support/store-chaos.ts";
import { testRaces } from "../support/store-races.ts";

testRaces(() => cephBucket().flags);

test("two nodes with their own data folders share one instance", async () => {
  const flags = [...cephBucket().flags, "--instance", "shared"];
  const first = await installedWith(flags);
  const second = new Host();
  const onFirst = (args: string[]) => jsonOf(first, args);
  const onSecond = (args: string[]) => jsonOf(second, [...args, ...flags]);

  for (let round = 1; round <= 3; round++) {
    const pull = publish(first, round);
    const pulls = await Promise.all([onFirst, onSecond, onFirst, onSecond].map((run) => run(pull)));
    expect(pulls.filter(({ stored }) => stored)).toHaveLength(1);
    await Promise.all([
      onFirst(["config", "set", `hostname=host-${round}`]),
      onSecond(["config", "set", `theme=theme-${round}`]),
    ]);
    const { data } = (await renderedOn(first))["ConfigMap/settings"];
    expect(data).toMatchObject({ hostname: `host-${round}`, theme: `theme-${round}` });
  }

  const versions = await onSecond(["versions"]);
  expect(versions.map(({ sequence }) => sequence)).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
  expect(await onFirst(["versions"])).toEqual(versions);
  await succeed(second, ["store", "verify", ...flags]);
});
