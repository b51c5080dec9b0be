import { afterEach, expect, setDefaultTimeout, test } from "bun:test";
import { existsSync } from "node:fs";
import { PutBucketPolicyCommand, S3Client } from "@aws-sdk/client-s3";
import { Network } from "../../agent/net/network.ts";
import { S3Blobs } from "../../agent/store/s3.ts";
import { Host } from "../support/agent.ts";
import { cephAdmin, cephBucket } from "../support/ceph.ts";
import { kubeconfig, newNamespace } from "../support/cluster.ts";
import { endServices, never, serve, startService, until } from "../support/service.ts";
import { configMapOf, INSTALL, shopHost } from "../support/shop.ts";

setDefaultTimeout(180_000);
afterEach(endServices);

/** The flags of a new user who may only list and read the bucket. */
async function readerOf({ settings, flags }: ReturnType<typeof cephBucket>) {
  const name = crypto.randomUUID();
  cephAdmin("user", "create", `--uid=${name}`, "--display-name=x", `--access-key=${name}`, "--secret-key=reader");
  const { endpoint, region, bucket, accessKeyId, secretAccessKey } = settings;
  const owner = new S3Client({ endpoint, region, forcePathStyle: true, credentials: { accessKeyId, secretAccessKey } });
  const grant = {
    Effect: "Allow",
    Principal: { AWS: [`arn:aws:iam:::user/${name}`] },
    Action: ["s3:ListBucket", "s3:GetObject"],
    Resource: [`arn:aws:s3:::${bucket}`, `arn:aws:s3:::${bucket}/*`],
  };
  const Policy = JSON.stringify({ Version: "2012-10-17", Statement: [grant] });
  await owner.send(new PutBucketPolicyCommand({ Bucket: bucket, Policy }));
  const place = flags.filter((flag) => !flag.includes("access-key"));
  return [...place, `--object-store-access-key-id=${name}`, "--object-store-secret-access-key=reader"];
}

test("a reader with no key and no app sees the nodes of every instance", async () => {
  const bucket = cephBucket();
  const [berlin, lisbon] = [shopHost(), shopHost()];
  berlin.ok(["store", "keygen", "--out", "key.txt"]);
  berlin.ok([...INSTALL, ...bucket.flags, "--instance=berlin", "--node-name=a", "--encryption-key-file=key.txt"]);
  lisbon.ok([...INSTALL, ...bucket.flags, "--instance=lisbon", "--node-name=a"]);
  await Promise.all([startService(berlin, []), startService(lisbon, [])]);
  const blobs = new S3Blobs(bucket.settings, new Network({}));
  await blobs.put("berlin/nodes/b.json", Buffer.from("{"));
  await blobs.put("berlin/nodes/c.json", Buffer.from('{"format":99}'));
  await until(async () => (await blobs.get("berlin/nodes/a.json")) && blobs.get("lisbon/nodes/a.json"));

  const reader = new Host();
  const { stdout, stderr } = reader.ok(["fleet", "-o", "json", ...(await readerOf(bucket))]);
  expect(JSON.parse(stdout)).toMatchObject([
    { instance: "berlin", node: "a", report: "ok", stale: false, apps: [{ app: "shop" }] },
    { instance: "berlin", node: "b", report: "damaged" },
    { instance: "berlin", node: "c", report: "newer" },
    { instance: "lisbon", node: "a", report: "ok", stale: false, apps: [{ app: "shop" }] },
  ]);
  expect(stderr).toBe("");
  expect(existsSync(reader.path("data/settings.json"))).toBe(false);
});

test("deploys and rollbacks by hand report, and a silent vendor fails neither", async () => {
  const taken: any[] = [];
  let silent = false;
  const vendor = serve(async (request) => {
    if (silent) return never();
    taken.push(await request.json());
    return new Response();
  });
  const host = new Host({
    "chart/templates/map.yaml": configMapOf("{{ .Values.name }}", "a: b"),
    "chart/values.yaml": "name: hunter2",
  });
  const run = async (...args: string[]) => {
    const result = await host.spawn(args).done;
    expect(result).toMatchObject({ code: 0 });
    return result;
  };
  const release = (version: string) =>
    host.write({ "chart/Chart.yaml": `{apiVersion: v2, name: shop, version: ${version}}` });
  const deployed = async () => JSON.parse((await run("fleet", "-o", "json")).stdout)[0].apps[0].version;
  const cluster = ["--kubeconfig", kubeconfig()];
  release("1.0.0");
  await run("install", "chart", "--namespace", newNamespace(), "--report-url", vendor.url.href, ...cluster);
  await run("deploy", ...cluster);
  expect(taken).toMatchObject([{ service: null, apps: [{ version: "1.0.0", state: "ready" }] }]);

  release("1.1.0");
  silent = true;
  expect((await run("pull", "--deploy", ...cluster)).stderr).toContain("report was not delivered");
  expect(await deployed()).toBe("1.1.0");
  silent = false;
  await run("rollback", ...cluster);
  expect(await deployed()).toBe("1.0.0");
  expect(taken.map(({ apps }) => apps[0].version)).toEqual(["1.0.0", "1.1.0", "1.0.0"]);
  expect(JSON.stringify(taken)).not.toContain("hunter2");
});
