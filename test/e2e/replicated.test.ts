import { expect, setDefaultTimeout, test } from "bun:test";
import { Host } from "../support/agent.ts";
import { ReplicatedServer } from "../support/replicated.ts";
import { LICENSE_ID, ROOT, signedLicense } from "../support/replicated-license.ts";

setDefaultTimeout(60_000);

const SIGNED = ["--license-file", "license.yaml", "--trust-key", "root.pem"];
const EXPIRED = { values: { expires_at: "2020-01-01T00:00:00Z" } };

function operator(server: ReplicatedServer) {
  const host = new Host({ "license.yaml": server.license, "root.pem": ROOT.pem });
  const run = async (args: string[], env: Record<string, string> = {}) => {
    const result = await host.spawn(args, { env }).done;
    expect(result.stdout + result.stderr).not.toContain(LICENSE_ID);
    return result;
  };
  return {
    host,
    run,
    install: (address = "shop", flags = SIGNED) =>
      run(["install", `replicated://${address}`, "--replicated-endpoint", server.url, ...flags]),
    data: () => host.rendered()["ConfigMap/shop"].data,
    labels: () =>
      host
        .versions()
        .toSorted((a, b) => a.sequence - b.sequence)
        .map(({ version }) => version),
  };
}

const OK = { code: 0, stderr: expect.not.stringMatching(/error|warning/i) };
const refused = (text: string) => ({ code: 1, stderr: expect.stringContaining(text) });

test("installs the newest release, then upgrades through a required one", async () => {
  using server = new ReplicatedServer().publish("0.9.0").publish("1.0.0");
  const { install, run, data, labels } = operator(server);
  expect(await install("shop/stable")).toMatchObject(OK);
  expect(data()).toMatchObject({ version: "1.0.0", cursor: "2", channel: "Stable", seats: "5" });
  expect(await run(["pull"])).toMatchObject(OK);
  expect(labels()).toEqual(["1.0.0"]);
  server.publish("1.1.0", { isRequired: true }).publish("1.2.0");
  expect(await run(["pull"])).toMatchObject(OK);
  expect(labels()).toEqual(["1.0.0", "1.1.0", "1.2.0"]);
});

test("a label picks the first release only, and the environment may name the endpoint", async () => {
  using server = new ReplicatedServer().publish("1.0.0").publish("1.1.0");
  const { run, labels } = operator(server);
  const env = { REPLICATED_APP_ENDPOINT: server.url, REPLICATED_API_ENDPOINT: "not a URL" };
  expect(await run(["install", "replicated://shop@1.0.0", ...SIGNED], env)).toMatchObject(OK);
  expect(await run(["pull"])).toMatchObject(OK);
  expect(labels()).toEqual(["1.0.0", "1.1.0"]);
});

test("a semver channel does not go back to a later patch of an older line", async () => {
  using server = new ReplicatedServer().publish("2.0.0", { channel: "c2" });
  const { install, run, data } = operator(server);
  expect(await install("shop/beta")).toMatchObject(OK);
  server.publish("v2.1", { channel: "c2" }).publish("1.9.1", { channel: "c2" });
  expect(await run(["pull"])).toMatchObject({ code: 0 });
  expect(await run(["pull"])).toMatchObject({ code: 0 });
  expect(data().version).toBe("v2.1");
});

test("a license that moves the customer to another channel brings that channel's release", async () => {
  using server = new ReplicatedServer().publish("1.0.0").publish("nightly", { channel: "c2" });
  const { install, run, data } = operator(server);
  await install();
  server.license = signedLicense({ licenseSequence: 2, channelID: "c2", channelName: "Edge", channels: [] });
  expect(await run(["pull"])).toMatchObject({ code: 0 });
  expect(data()).toMatchObject({ version: "nightly", channel: "Edge" });
});

test("a synced license makes one version, and a damaged one none", async () => {
  using server = new ReplicatedServer().publish("1.0.0");
  const { host, install, run, data, labels } = operator(server);
  await install();
  server.license = signedLicense({ licenseSequence: 2, values: { seats: 9 } });
  expect(await run(["pull"])).toMatchObject(OK);
  expect(await run(["pull"])).toMatchObject(OK);
  server.license = signedLicense({ licenseSequence: 3 }, { spoil: "data" });
  expect((await run(["pull"])).stderr).toContain("signature is not valid");
  host.write({ "unsigned.yaml": signedLicense({}, { shown: { signature: "" } }) });
  expect(await run(["config", "set", "--license-file", "unsigned.yaml"])).toMatchObject(refused("not signed"));
  expect([labels(), data().seats]).toEqual([["1.0.0", "1.0.0"], "9"]);
});

test("an expired license stops new releases until it is renewed", async () => {
  using server = new ReplicatedServer().publish("1.0.0");
  const { install, run, data } = operator(server);
  await install();
  server.publish("1.1.0").license = signedLicense({ licenseSequence: 2, ...EXPIRED });
  expect(await run(["pull"])).toMatchObject(refused("expired on 2020-01-01"));
  expect(data().version).toBe("1.0.0");
  server.license = signedLicense({ licenseSequence: 3 });
  expect(await run(["pull"])).toMatchObject(OK);
  expect(data().version).toBe("1.1.0");
});

test("an install with a license that has since been renewed stores the renewed one", async () => {
  using server = new ReplicatedServer().publish("1.0.0");
  server.license = signedLicense(EXPIRED);
  const { install, data } = operator(server);
  expect(await install()).toMatchObject(refused("expired"));
  server.license = signedLicense({ licenseSequence: 2, values: { seats: 9 } });
  expect(await install()).toMatchObject(OK);
  expect(data().seats).toBe("9");
});

test.each([
  ["no license", "shop", [], "needs a license"],
  ["an unknown root", "shop", SIGNED.slice(0, 2), "Replicated's root keys"],
  ["a channel that the license lacks", "shop/lts", SIGNED, "stable, beta"],
  ["an unknown label", "shop@7", SIGNED, "No such release"],
  ["a malformed address", "shop/a/b", SIGNED, "replicated://APP"],
])("an install with %s is refused", async (_name, address, flags, message) => {
  using server = new ReplicatedServer().publish("1.0.0");
  expect(await operator(server).install(address, flags)).toMatchObject(refused(message));
});
