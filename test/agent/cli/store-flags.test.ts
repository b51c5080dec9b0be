import { expect, test } from "bun:test";
import { withProxyVariables } from "../../../agent/cli/flags/network.ts";
import { storeFrom } from "../../../agent/cli/flags/store.ts";

/** Only resolves settings: no store is opened, so cases that mean Amazon are safe here. */
function resolve(flags: object, env: Record<string, string> = {}, own?: any): any {
  const faults: string[] = [];
  const warnings: string[] = [];
  const terminal: any = { warn: ({ problem }: any) => warnings.push(problem) };
  return { ...storeFrom({ flags, env, terminal }, own, faults), faults, warnings };
}

const FLAGS = {
  "object-store": "external",
  "object-store-access-key-id": "id",
  "object-store-secret-access-key": "secret",
  "object-store-bucket-name": "bucket",
};
const KEYS = { S3_ACCESS_KEY_ID: "kots-id", S3_SECRET_ACCESS_KEY: "kots-secret", S3_BUCKET_NAME: "kotsadm" };
const KOTS = { ...KEYS, S3_ENDPOINT: "minio.test:9000" };

test.each([
  ["no endpoint is Amazon, in host style", undefined, "", false],
  ["an empty endpoint is Amazon, in host style", "", "", false],
  ["an endpoint means path style", "http://s3.test:9000", "http://s3.test:9000", true],
  ["an endpoint with no scheme is HTTPS", "s3.test:9000", "https://s3.test:9000", true],
  ["an endpoint has one spelling", "HTTPS://S3.test:443/", "https://s3.test", true],
])("%s", (_rule, given, endpoint, pathStyle) => {
  const store = resolve({ ...FLAGS, "object-store-endpoint": given });
  expect(store).toMatchObject({ endpoint, pathStyle, region: "us-east-1", faults: [] });
});

test.each<[string, object, Record<string, string>, object]>([
  ["S3_ENDPOINT selects S3, over plain HTTP", {}, KOTS, { kind: "external", endpoint: "http://minio.test:9000" }],
  ["without S3_ENDPOINT the store is local", {}, KEYS, { kind: "local" }],
  ["S3_BUCKET_ENDPOINT=true is path style", {}, { ...KOTS, S3_BUCKET_ENDPOINT: "true" }, { pathStyle: true }],
  ["any other value is host style", {}, { ...KOTS, S3_BUCKET_ENDPOINT: "1" }, { pathStyle: false }],
  ["an address is always path style", {}, { ...KOTS, S3_ENDPOINT: "127.0.0.1:9000" }, { pathStyle: true }],
  ["S3_REGION is read", {}, { ...KOTS, S3_REGION: "eu-west-1" }, { region: "eu-west-1" }],
  ["a flag wins", { "object-store-bucket-name": "mine" }, KOTS, { bucket: "mine", accessKeyId: "kots-id" }],
  ["--object-store=local wins", { "object-store": "local" }, KOTS, { kind: "local" }],
])("%s", (_rule, flags, env, expected) => {
  expect(resolve(flags, env)).toMatchObject({ ...expected, faults: [], warnings: [] });
});

test("credentials follow the S3_* variables only if they came from them", () => {
  const rotated = { ...KOTS, S3_SECRET_ACCESS_KEY: "rotated" };
  expect(resolve({}, rotated, resolve({}, KOTS)).secretAccessKey).toBe("rotated");
  const given = resolve({ "object-store-secret-access-key": "mine" }, KOTS);
  expect(resolve({}, rotated, given).secretAccessKey).toBe("mine");
});

test("variables for another bucket lend it nothing, and say so", () => {
  const other = { ...KOTS, S3_BUCKET_NAME: "other", S3_SECRET_ACCESS_KEY: "other" };
  expect(resolve({}, other, resolve({}, KOTS))).toMatchObject({
    bucket: "kotsadm",
    secretAccessKey: "kots-secret",
    warnings: [expect.stringContaining("ignored")],
  });
});

test("proxy variables, in either case, fill in only what is not set", () => {
  const env = { http_proxy: "a", HTTPS_PROXY: "b", https_proxy: "c", no_proxy: "d" };
  expect(withProxyVariables({}, env)).toEqual({ httpProxy: "a", httpsProxy: "b", noProxy: "d" });
  expect(withProxyVariables({ httpProxy: "", httpsProxy: "mine" }, env)).toEqual({ httpsProxy: "mine", noProxy: "d" });
});
