import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { S3Blobs } from "../../../agent/store/s3.ts";
import { scratchFolder } from "../../support/agent.ts";
import { bytes, text } from "../../support/blobs-contract.ts";

// Answers that Ceph cannot be made to give. The network is a stub, so nothing is sent anywhere.
const amazon = {
  endpoint: "",
  bucket: "shop",
  region: "eu-west-2",
  prefix: "team",
  accessKeyId: "GIVEN",
  secretAccessKey: "hush-hush",
  pathStyle: false,
};

function stub(answer, settings = {}) {
  const requests = [];
  const request = async (url, options) => {
    requests.push({ url: new URL(url), ...options });
    return answer(requests.at(-1));
  };
  return { requests, blobs: new S3Blobs({ ...amazon, ...settings }, { request }, { backoffScale: 0 }) };
}

const ok = (body = "") => new Response(body, { headers: { etag: '"1"' } });
const refuse = (status, code, headers = {}, message = "No") =>
  new Response(`<Error><Code>${code}</Code><Message>${message}</Message></Error>`, { status, headers });

/** A bucket that overwrites whatever the condition. */
function careless(objects = new Map()) {
  return ({ method, url, body }) => {
    const key = url.pathname.slice(1);
    if (url.searchParams.has("list-type")) {
      const contents = [...objects.keys()].map((key) => `<Contents><Key>${key}</Key></Contents>`);
      return ok(`<ListBucketResult><Name>shop</Name>${contents.join("")}</ListBucketResult>`);
    }
    if (method === "GET") return objects.has(key) ? ok(objects.get(key)) : refuse(404, "NoSuchKey");
    if (method === "PUT") objects.set(key, body);
    else objects.delete(key);
    return ok();
  };
}

test("Amazon is addressed by host, and its bucket is created in the region", async () => {
  const serve = careless();
  const { blobs, requests } = stub((request) => {
    if (requests.length === 1) return refuse(404, "NoSuchBucket");
    return requests.length === 2 ? ok() : serve(request);
  });
  await blobs.prepare({ warn() {}, progress() {} });
  expect(new Set(requests.map(({ url }) => url.origin))).toEqual(new Set(["https://shop.s3.eu-west-2.amazonaws.com"]));
  expect(requests[1].body).toContain("<LocationConstraint>eu-west-2<");
});

test("AWS variables and files change nothing in a request", () => {
  const config = join(scratchFolder(), "config");
  writeFileSync(config, "[default]\nendpoint_url=http://127.0.0.1:1\nuse_fips_endpoint=true\nsdk_ua_app_id=ambient\n");
  const program = `
    import { S3Blobs } from ${JSON.stringify(join(import.meta.dir, "../../../agent/store/s3.ts"))};
    const request = async (url, { headers: { authorization, "x-amz-date": _, "amz-sdk-invocation-id": id, ...headers } }) => {
      console.log(url, headers, authorization.replace(/\\/\\d{8}\\/|Signature=.*/g, " "));
      return new Response("", { headers: { etag: "1" } });
    };
    await new S3Blobs(${JSON.stringify(amazon)}, { request }).put("key", new Uint8Array(1));`;
  const run = (env) => {
    const { stdout, stderr } = Bun.spawnSync([process.execPath, "-e", program], {
      env: { AWS_EC2_METADATA_SERVICE_ENDPOINT: "http://127.0.0.1:1", HOME: scratchFolder(), ...env },
    });
    return `${stdout}${stderr}`;
  };
  const plain = run({});
  expect(plain).toContain("Credential=GIVEN eu-west-2/s3");
  const ambient = {
    AWS_CONFIG_FILE: config,
    AWS_ACCESS_KEY_ID: "AMBIENT",
    AWS_SECRET_ACCESS_KEY: "ambient",
    AWS_SESSION_TOKEN: "ambient",
    AWS_REGION: "us-west-1",
    AWS_ENDPOINT_URL: "http://127.0.0.1:1",
    AWS_ENDPOINT_URL_S3: "http://127.0.0.1:1",
    AWS_USE_DUALSTACK_ENDPOINT: "true",
    AWS_DEFAULTS_MODE: "nonsense",
    AWS_MAX_ATTEMPTS: "nonsense",
    AWS_AUTH_SCHEME_PREFERENCE: "sigv4a",
    AWS_REQUEST_CHECKSUM_CALCULATION: "WHEN_SUPPORTED",
    AWS_EXECUTION_ENV: "ambient",
    AWS_LAMBDA_FUNCTION_NAME: "ambient",
    _X_AMZN_TRACE_ID: "ambient",
  };
  expect(run(ambient)).toBe(plain);
}, 60_000);

test.each([
  ["ignores", (serve) => serve],
  [
    "rejects",
    (serve) => (request) => (request.headers["if-none-match"] ? refuse(501, "NotImplemented") : serve(request)),
  ],
])("a store that %s create-only writes gets a warning, and one node is safe", async (_how, wrap) => {
  const { blobs } = stub(wrap(careless()));
  const warnings = [];
  await blobs.prepare({ warn: ({ problem }) => warnings.push(problem), progress() {} });
  expect(warnings).toEqual([expect.stringContaining("safe for one node only")]);
  expect([await blobs.create("key", bytes("one")), await blobs.create("key", bytes("two"))]).toEqual([true, false]);
  expect(text(await blobs.get("key"))).toBe("one");
});

test.each([
  [409, "ConditionalRequestConflict"],
  [500, "UnknownError"],
])("a create that loses a race with %d is false", async (status, code) => {
  const { blobs, requests } = stub(({ method }) => {
    if (method === "GET") return requests.length === 1 ? refuse(404, "NoSuchKey") : ok("a rival's");
    return requests.length === 2 ? refuse(status, code) : refuse(412, "PreconditionFailed");
  });
  expect(await blobs.create("key", bytes("mine"))).toBe(false);
});

const region = { "x-amz-bucket-region": "us-west-2" };
test.each([
  ["a web page", () => new Response("<html><body>Hello</body></html>"), "does not answer as an S3 service"],
  ["a bare 404", () => new Response("Not found", { status: 404 }), "does not answer as an S3 service"],
  ["an empty 404", () => new Response(null, { status: 404 }), "does not answer as an S3 service"],
  ["a redirect to a login", () => Response.redirect("/login"), "does not answer as an S3 service"],
  ["a redirect to a region", () => refuse(301, "PermanentRedirect", region), "--object-store-region=us-west-2"],
  ["a wrong region", () => refuse(400, "AuthorizationHeaderMalformed", region), "--object-store-region=us-west-2"],
  ["a full disk", () => refuse(507, "XMinioStorageFull"), "is full"],
  ["an echo of the secret", () => refuse(400, "Odd", {}, "Saw hush-hush"), "Saw ***"],
])("%s is explained, and never read as data", async (_what, answer, message) => {
  const { blobs } = stub(answer);
  for (const action of ["get", "list", "put"]) await expect(blobs[action]("key", bytes("x"))).rejects.toThrow(message);
});
