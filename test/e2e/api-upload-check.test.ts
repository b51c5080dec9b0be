import { afterEach, expect, test } from "bun:test";
import { readdirSync, statfsSync } from "node:fs";
import { startApi } from "../support/api.ts";
import { endServices } from "../support/service.ts";
import { installedShop } from "../support/shop.ts";

afterEach(endServices);

test("a client learns whether a bundle fits before it sends it", async () => {
  const host = installedShop();
  const { call } = await startApi(host);
  const check = (size: number, app = "shop") => call("POST", `/apps/${app}/airgap-bundle/check`, { size });
  const { blocks, bsize } = statfsSync(host.dataDir);
  expect((await check(1000)).status).toBe(204);
  expect(await check(blocks * bsize)).toMatchObject({ status: 422, text: expect.stringMatching(/Receiving|256 GiB/) });
  expect(await check(2 ** 40)).toMatchObject({ status: 422, text: expect.stringContaining("--airgap-bundle FILE") });
  expect((await check(0)).status).toBe(400);
  expect((await check(1000, "absent")).status).toBe(404);
  expect(readdirSync(`${host.dataDir}/scratch`)).toEqual([]);
});
