import { afterEach, expect, setDefaultTimeout, setSystemTime, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { createServer } from "node:tls";
import { PutObjectCommand } from "@aws-sdk/client-s3";
import { Network } from "../../agent/net/network.ts";
import { Connection } from "../../agent/store/s3/connection.ts";
import { S3Blobs } from "../../agent/store/s3.ts";
import { InputError } from "../../core/errors.ts";
import { scratchFolder } from "../support/agent.ts";
import { bytes, text } from "../support/blobs-contract.ts";
import { cephAdmin, cephBucket } from "../support/ceph.ts";
import { startFaultProxy } from "../support/fault-proxy.ts";

setDefaultTimeout(120_000);
const cleanups = [];
afterEach(() => {
  setSystemTime();
  for (const cleanup of cleanups.splice(0)) cleanup();
});

const open = (settings, network = {}) =>
  new S3Blobs(settings, new Network(network), { backoffScale: 0.01, pageSize: 2 });
const large = randomBytes(8 * 2 ** 20 + 1);
const soon = () => new Date(Date.now() + 60_000);

async function prepare(blobs) {
  const warnings = [];
  await blobs.prepare({ warn: ({ problem }) => warnings.push(problem), progress() {} });
  return warnings;
}

async function failure(work) {
  const error = await work.catch((error) => error);
  expect(error).toBeInstanceOf(InputError);
  expect(error.problems[0].remedy).toBeTruthy();
  expect(error.message).not.toMatch(/testsecret|wrongsecret/);
  return error.message;
}

const shared = cephBucket().settings;
await prepare(open(shared));
const fresh = () => ({ ...shared, prefix: crypto.randomUUID() });

async function faulty(choose, network = {}) {
  const settings = fresh();
  const proxy = await startFaultProxy(settings.endpoint, choose);
  cleanups.push(() => proxy.stop());
  return { direct: open(settings), blobs: open({ ...settings, endpoint: proxy.url }, network), proxy };
}

/** Injects a fault into the first of each kind of request that matches. */
function firstTime(fault, matches = () => true) {
  const seen = new Set();
  return (request) => {
    const kind = `${request.method} ${request.path}`;
    if (!matches(request) || seen.has(kind)) return "pass";
    seen.add(kind);
    return fault;
  };
}

const stranger = (() => {
  const name = crypto.randomUUID();
  cephAdmin(
    "user",
    "create",
    `--uid=${name}`,
    "--display-name=x",
    `--access-key=${name}`,
    "--secret-key=other",
    "--max-buckets=-1",
  );
  return { accessKeyId: name, secretAccessKey: "other" };
})();

test("racing set-ups create the bucket, warn of nothing and leave nothing", async () => {
  const { settings } = cephBucket();
  expect(await Promise.all([1, 2, 3, 4].map(() => prepare(open(settings))))).toEqual([[], [], [], []]);
  expect(await open(settings).list("")).toEqual([]);
});

test("a missing bucket is never an empty store", async () => {
  const blobs = open(cephBucket().settings);
  for (const action of ["get", "list", "folders", "delete", "put", "create"]) {
    expect(await failure(blobs[action]("a", bytes("x")))).toContain("has no bucket");
  }
});

test.each([
  ["key ID", { accessKeyId: "nobody" }, "does not know the access key ID"],
  ["secret", { secretAccessKey: "wrongsecret" }, "does not belong to the access key ID"],
  ["bucket name", { bucket: "Not_A_Bucket" }, "not a valid bucket name"],
  ["owner", stranger, "lacks the right s3:ListBucket"],
  ["bucket, which the key may not create", { ...stranger, bucket: "absent" }, "may not create it"],
  ["endpoint, with the bucket in it", { endpoint: `${shared.endpoint}/${shared.bucket}` }, "without the bucket"],
])("a wrong %s has its own message", async (_what, change, message) => {
  expect(await failure(prepare(open({ ...shared, ...change })))).toContain(message);
});

test("a wrong clock has its own message", async () => {
  setSystemTime(Date.now() + 3_600_000);
  expect(await failure(prepare(open(shared)))).toMatch(/clock is (59|60) minutes ahead/);
});

test("a used-up quota has its own message, and leaves nothing behind", async () => {
  const { settings } = cephBucket();
  const blobs = open(settings);
  await prepare(blobs);
  cephAdmin("quota", "set", "--quota-scope=bucket", `--bucket=${settings.bucket}`, "--max-size=8192");
  cephAdmin("quota", "enable", "--quota-scope=bucket", `--bucket=${settings.bucket}`);
  for (const content of [randomBytes(50_000), large]) {
    expect(await failure(blobs.put("big", content))).toContain("quota is used up");
  }
  expect([await blobs.list(""), await blobs.sweep("", soon())]).toEqual([[], 0]);
});

test("a user who may only read polls an object by its ETag", async () => {
  const publish = (Body) =>
    new Connection(shared, new Network({}), {}).run({ right: "PutObject", key: "" }, (s3) =>
      s3.send(new PutObjectCommand({ Bucket: shared.bucket, Key: "channel", Body, ACL: "authenticated-read" })),
    );
  const reader = open({ ...shared, ...stranger });
  await publish("one");
  const first = await reader.getIfChanged("channel", undefined);
  expect(text(first.content)).toBe("one");
  expect(await reader.getIfChanged("channel", first.etag)).toBe("unchanged");
  await publish("two");
  expect(text((await reader.getIfChanged("channel", first.etag)).content)).toBe("two");
  expect(await failure(reader.put("channel", bytes("x")))).toContain("s3:PutObject");
});

test.each(["500", "503", "429", "reset", "stall", "stall-body", "cut-body", "lose-response"])(
  "every request outlasts a %s",
  async (fault) => {
    const { blobs, direct } = await faulty(firstTime(fault), fault.startsWith("stall") ? { timeoutMs: 500 } : {});
    await direct.put("a/read", bytes("x".repeat(1000)));
    expect(text(await blobs.get("a/read"))).toBe("x".repeat(1000));
    await blobs.put("a/put", bytes("put"));
    expect(await blobs.create("a/created", bytes("mine"))).toBe(true);
    await blobs.delete("a/read");
    expect((await blobs.list("a")).map(({ key }) => key)).toEqual(["a/created", "a/put"]);
  },
);

test("a store that stays down or silent is an error", async () => {
  expect(await failure((await faulty(() => "503")).blobs.get("a"))).toContain("keeps failing");
  await failure((await faulty(() => "stall", { timeoutMs: 50 })).blobs.get("a"));
});

test("a create whose every answer is lost still knows that it won", async () => {
  const { blobs } = await faulty(({ method }) => (method === "PUT" ? "lose-response" : "pass"));
  expect(await blobs.create("key", bytes("mine"))).toBe(true);
});

test("racing creators whose answers are lost have one winner", async () => {
  const puts = new Set();
  const { blobs, direct } = await faulty(({ method, headers }) => {
    const first = method === "PUT" && !puts.has(headers["content-md5"]);
    puts.add(headers["content-md5"]);
    return first ? "lose-response" : "pass";
  });
  const won = await Promise.all([0, 1, 2, 3].map((node) => blobs.create("key", bytes(`${node}`))));
  expect(won.filter(Boolean)).toHaveLength(1);
  expect(text(await direct.get("key"))).toBe(`${won.indexOf(true)}`);
});

test("a multipart upload outlasts lost answers, and sends no CRC", async () => {
  const names = new Set();
  const choose = firstTime("lose-response", ({ path }) => path.includes("uploadId="));
  const { blobs, direct, proxy } = await faulty((request) => {
    for (const name of Object.keys(request.headers)) names.add(name);
    return choose(request);
  });
  await blobs.put("large", large);
  expect(large.equals(await direct.get("large"))).toBe(true);
  expect(proxy.requests.some(({ path }) => path.includes("partNumber=2"))).toBe(true);
  expect([...names].filter((name) => /checksum|crc/i.test(name))).toEqual([]);
});

test("a failed multipart upload is discarded", async () => {
  const { blobs, direct } = await faulty(({ path }) => (path.includes("partNumber=2") ? "500" : "pass"));
  await failure(blobs.put("large", large));
  expect([await direct.list(""), await direct.sweep("", soon())]).toEqual([[], 0]);
});

test("abandoned uploads are swept by age and folder", async () => {
  const { blobs, direct } = await faulty(({ path }) => (path.includes("uploads") ? "lose-response" : "pass"));
  await failure(blobs.put("a/large", large));
  expect(await direct.sweep("a", new Date(Date.now() - 3_600_000))).toBe(0);
  expect(await direct.sweep("b", soon())).toBe(0);
  expect(await direct.sweep("a", soon())).toBeGreaterThan(2);
  expect(await direct.sweep("a", soon())).toBe(0);
});

test("a store behind a private CA is refused until the CA is given", async () => {
  const [key, cert] = ["key", "cert"].map((name) => join(scratchFolder(), name));
  const subject = ["-subj", "/CN=store", "-addext", "subjectAltName=IP:127.0.0.1"];
  execFileSync("openssl", ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", cert, ...subject], {
    stdio: "ignore",
  });
  const ca = readFileSync(cert, "utf8");
  const front = createServer({ key: readFileSync(key), cert: ca }, (client) => {
    const gateway = connect(Number(new URL(shared.endpoint).port), "127.0.0.1");
    pipeline(client, gateway, client, () => {});
  });
  await once(front.listen(0, "127.0.0.1"), "listening");
  cleanups.push(() => front.close());
  const settings = { ...fresh(), endpoint: `https://127.0.0.1:${front.address().port}` };
  expect(await failure(prepare(open(settings)))).toContain("--ca-file");
  expect(await prepare(open(settings, { ca }))).toEqual([]);
});

test("an abort ends a request with its reason", async () => {
  const stop = new AbortController();
  const reason = new Error("Stopping");
  const { proxy } = await faulty(() => {
    stop.abort(reason);
    return "stall";
  });
  const blobs = new S3Blobs({ ...shared, endpoint: proxy.url }, new Network({}, stop.signal));
  await expect(blobs.get("a")).rejects.toBe(reason);
});
