import { randomUUID, sign, X509Certificate } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PROJECT, scratchFolder } from "./agent.ts";

export const USER = { username: "reader", password: "pass:wörd" };

function selfSigned(folder: string, name: string) {
  const [cert, key] = [join(folder, `${name}.crt`), join(folder, `${name}.key`)];
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test";
  const more = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", cert, "-keyout", key];
  const { success, stderr } = Bun.spawnSync(["openssl", ...request.split(" "), ...more]);
  if (!success) throw new Error(`openssl failed\n${stderr}`);
  return { cert, key };
}

/** Gives USER all that is asked for, and anyone else the right to pull from `public/`, as signed JWTs. */
function startTokenServer(folder: string, tls?: { cert: string; key: string }) {
  const { cert, key } = selfSigned(folder, "token");
  const x5c = [new X509Certificate(readFileSync(cert)).raw.toString("base64")];
  const encode = (value: object) => Buffer.from(JSON.stringify(value)).toString("base64url");
  const expected = `Basic ${Buffer.from(`${USER.username}:${USER.password}`).toString("base64")}`;
  const issued: string[] = [];
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    tls: tls && { cert: Bun.file(tls.cert), key: Bun.file(tls.key) },
    fetch(request) {
      const given = request.headers.get("authorization");
      if (given && given !== expected) return Response.json({ details: "wrong password" }, { status: 401 });
      const query = new URL(request.url).searchParams;
      const access = query.getAll("scope").map((scope) => {
        const [type, name = "", actions = ""] = scope.split(":");
        return { type, name, actions: given ? actions.split(",") : name.startsWith("public/") ? ["pull"] : [] };
      });
      const now = Math.floor(Date.now() / 1000);
      const claims = { iss: "test", aud: query.get("service"), nbf: now, exp: now + 300, jti: randomUUID(), access };
      const signed = `${encode({ typ: "JWT", alg: "ES256", x5c })}.${encode(claims)}`;
      const signature = sign("sha256", Buffer.from(signed), { key: readFileSync(key), dsaEncoding: "ieee-p1363" });
      issued.push(query.getAll("scope").join(" "));
      return Response.json({ token: `${signed}.${signature.toString("base64url")}`, expires_in: 300 });
    },
  });
  return { server, issued, flags: ["--token", `${server.url}token`, cert] };
}

/**
 * A real registry of its own. The token server runs in this process, so with it no client may be run synchronously.
 * `through` is a command to start it with, such as nsenter.
 */
export async function startRegistry(
  options: { auth?: "basic" | "token"; tls?: boolean; readOnly?: boolean; through?: string[] } = {},
) {
  const folder = scratchFolder();
  const tls = options.tls ? selfSigned(folder, "tls") : undefined;
  const tokens = options.auth === "token" ? startTokenServer(folder, tls) : undefined;
  const flags = [...(tls ? ["--tls", tls.cert, tls.key] : []), ...(tokens?.flags ?? [])];
  if (options.readOnly) flags.push("--read-only");
  if (options.auth === "basic") {
    const hash = Bun.password.hashSync(USER.password, { algorithm: "bcrypt", cost: 4 });
    writeFileSync(join(folder, "htpasswd"), `${USER.username}:${hash}\n`);
    flags.push("--htpasswd", join(folder, "htpasswd"));
  }
  const child = Bun.spawn([...(options.through ?? []), join(PROJECT, "scripts/registry"), folder, ...flags], {
    stdin: "pipe",
    stderr: "pipe",
  });
  const { value } = await child.stdout.getReader().read();
  if (!value) {
    await tokens?.server.stop(true);
    throw new Error(await child.stderr.text());
  }
  return {
    host: Buffer.from(value).toString().trim(),
    /** Holds all that the registry stores. */
    storage: join(folder, "data/docker/registry/v2"),
    caFile: tls?.cert,
    /** The scopes of each token given out so far. */
    issued: tokens?.issued ?? [],
    /** Where the registry keeps a blob or a manifest. */
    blobFile: (digest: string) =>
      join(folder, "data/docker/registry/v2/blobs/sha256", digest.slice(7, 9), digest.slice(7), "data"),
    async [Symbol.asyncDispose]() {
      await child.stdin.end();
      await Promise.all([child.exited, tokens?.server.stop(true)]);
    },
  };
}
