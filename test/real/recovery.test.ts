import { expect, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { connect } from "node:net";
import { createServer } from "node:tls";
import { Host, type Result, readTree } from "../support/agent.ts";
import { cephAdmin, cephBucket } from "../support/ceph.ts";
import { DOWNSTREAM, deploymentOf, expectRefusal, INSTALL, OVERLAY, shopHost } from "../support/shop.ts";

const SLOW = 180_000;
const settingsOf = (host: Host) => readFileSync(host.path("data/settings.json"), "utf8");

test(
  "with the data folder deleted, the app is recovered from the bucket and upgraded",
  () => {
    const { flags, settings } = cephBucket();
    const store = [...flags, "--instance=east", "--object-store-prefix=/team/a/", "--keep=50"];
    const host = shopHost();
    const said: Result[] = [
      host.ok([...INSTALL, ...store]),
      host.ok(["config", "set", "theme=dark", "api_token=t0ps3cret"]),
    ];
    const [history, before, remembered] = [host.versions(), host.rendered(), settingsOf(host)];
    expect(Object.keys(readTree(host.dataDir))).toEqual(["checks/shop.json", "listings/shop.json", "settings.json"]);

    rmSync(host.dataDir, { recursive: true });
    host.write({ "release/web.yaml": deploymentOf("web", "shop/web:2") });
    said.push(host.ok(["pull", ...store]), host.ok(["diff"]), host.ok(["config", "get"]), host.ok(["versions"]));

    expect(settingsOf(host)).toBe(remembered);
    expect(statSync(host.path("data/settings.json")).mode & 0o777).toBe(0o600);
    expect(host.versions()).toMatchObject([...history, { sequence: 2, status: "pending" }]);
    const after = host.rendered();
    expect(after["Deployment/web"].spec).toMatchObject({
      replicas: 3,
      template: { spec: { containers: [{ image: "shop/web:2" }] } },
    });
    expect(after["ConfigMap/settings"].data).toEqual({
      hostname: "shop.example.com",
      theme: "dark",
      token: "t0ps3cret",
    });
    expect(after["Secret/keys"]).toEqual(before["Secret/keys"]);
    const version = host.download();
    expect(readTree(`${version}/${DOWNSTREAM}`)).toEqual(OVERLAY);
    expect(JSON.stringify(readTree(version))).not.toContain(settings.secretAccessKey);
    for (const secret of [settings.secretAccessKey, "t0ps3cret", before["Secret/keys"].stringData.password]) {
      expect(JSON.stringify(said)).not.toContain(secret);
    }
  },
  SLOW,
);

test(
  "a new host without the upstream folder is told so, and can still change the config",
  () => {
    const { flags } = cephBucket();
    const lost = shopHost();
    lost.ok([...INSTALL, ...flags]);
    rmSync(lost.path("release"), { recursive: true });
    const host = new Host();
    expectRefusal(host.run(["pull", ...flags]), 1, lost.path("release"), "is not on this host");
    host.ok(["config", "set", "theme=dark"]);
    expect(lost.versions()).toHaveLength(2);
  },
  SLOW,
);

test(
  "two instances share a bucket and see nothing of each other",
  () => {
    const { flags } = cephBucket();
    const [east, west] = [shopHost(), shopHost()];
    east.ok([...INSTALL, ...flags, "--instance=east"]);
    west.ok([...INSTALL, ...flags, "--instance=west"]);
    east.ok(["config", "set", "theme=dark"]);
    expect([east.versions().length, west.versions().length]).toEqual([2, 1]);

    const remembered = settingsOf(west);
    const look = west.ok(["versions", "--instance=east", "-o", "json"]);
    expect(JSON.parse(look.stdout)).toEqual(east.versions());
    expect(look.stderr).toContain("agent store migrate");
    expectRefusal(west.run([...INSTALL, "--object-store=local"]), 1, "would hide", "agent store migrate");
    expect(settingsOf(west)).toBe(remembered);
  },
  SLOW,
);

test(
  "a mistyped bucket or instance is neither created nor remembered by a new host",
  () => {
    const { flags } = cephBucket();
    const host = new Host();
    for (let again = 0; again < 2; again++) expectRefusal(host.run(["versions", ...flags]), 1, /bucket/i);
    shopHost().ok([...INSTALL, ...flags]);
    expectRefusal(host.run(["versions", ...flags, "--instance=typo"]), 1, "No app");
    expect(existsSync(host.dataDir)).toBe(false);
  },
  SLOW,
);

test(
  "new credentials replace the old only once they work",
  () => {
    const [user, first, second] = [crypto.randomUUID(), crypto.randomUUID(), crypto.randomUUID()];
    cephAdmin(
      "user",
      "create",
      `--uid=${user}`,
      "--display-name=rotating",
      `--access-key=${first}`,
      "--secret=first-secret",
    );
    cephAdmin("key", "create", `--uid=${user}`, "--key-type=s3", `--access-key=${second}`, "--secret=second-secret");
    const host = shopHost({ key: "second-secret\n" });
    const keys = (id: string, secret: string) => [
      `--object-store-access-key-id=${id}`,
      `--object-store-secret-access-key${secret}`,
    ];
    host.ok([...INSTALL, ...cephBucket().flags, ...keys(first, "=first-secret")]);

    const refused = host.run(["versions", ...keys(second, "=mistyped-secret")], { env: { AGENT_DEBUG: "1" } });
    expectRefusal(refused, 1);
    expect(refused.stderr).not.toMatch(/mistyped-secret|first-secret/);
    expect(settingsOf(host)).toContain("first-secret");

    host.ok(["versions", ...keys(second, "-file=key")]);
    rmSync(host.path("key"));
    expect(JSON.parse(settingsOf(host)).store).toMatchObject({ accessKeyId: second, secretAccessKey: "second-secret" });
    expect(host.versions()).toHaveLength(1);
  },
  SLOW,
);

test(
  "KOTS's variables set up a store, and other values later do not displace it",
  () => {
    const { settings } = cephBucket();
    const env = {
      S3_ENDPOINT: new URL(settings.endpoint).host,
      S3_BUCKET_NAME: settings.bucket,
      S3_BUCKET_ENDPOINT: "true",
      S3_ACCESS_KEY_ID: settings.accessKeyId,
      S3_SECRET_ACCESS_KEY: settings.secretAccessKey,
    };
    const host = shopHost();
    expect(host.ok(INSTALL, { env }).stderr).toBe("");
    expect(existsSync(host.path("data/store"))).toBe(false);
    expect(host.ok(["versions"], { env: { ...env, S3_BUCKET_NAME: "other" } }).stderr).toContain("ignored");
    expect(host.versions()).toHaveLength(1);
  },
  SLOW,
);

test(
  "the CA is remembered by its content, and a wrong one does not replace it",
  async () => {
    const { flags, settings } = cephBucket();
    const host = shopHost();
    for (const name of ["right", "wrong"]) {
      const request = `req -x509 -newkey rsa:2048 -nodes -subj /CN=${name} -addext subjectAltName=IP:127.0.0.1 -keyout ${name}.key -out ${name}.pem`;
      execFileSync("openssl", request.split(" "), { cwd: host.folder, stdio: "pipe" });
    }
    const gateway = new URL(settings.endpoint);
    const [key, cert] = ["right.key", "right.pem"].map((name) => readFileSync(host.path(name)));
    const front = createServer({ key, cert }, (socket) => {
      const back = connect(Number(gateway.port), gateway.hostname).on("error", () => socket.destroy());
      socket
        .on("error", () => back.destroy())
        .pipe(back)
        .pipe(socket);
    });
    await new Promise<void>((listening) => front.listen(0, "127.0.0.1", listening));
    try {
      const store = [...flags, `--object-store-endpoint=127.0.0.1:${(front.address() as any).port}`];
      expectRefusal(await host.spawn([...INSTALL, ...store]).done, 1, "--ca-file");
      expect(await host.spawn([...INSTALL, ...store, "--ca-file=right.pem"]).done).toMatchObject({ code: 0 });
      rmSync(host.path("right.pem"));
      expectRefusal(await host.spawn(["versions", "--ca-file=wrong.pem"]).done, 1, "certificate");
      expect(await host.spawn(["versions"]).done).toMatchObject({ code: 0, stderr: "" });
    } finally {
      front.close();
    }
  },
  SLOW,
);
