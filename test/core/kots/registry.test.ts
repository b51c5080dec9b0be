import { expect, test } from "bun:test";
import { dockerConfigJson, localImageName, type RegistrySettings } from "../../../core/kots/registry.ts";

const ONLINE: RegistrySettings = {
  local: undefined,
  license: { id: "id", appSlug: "app" },
  proxyDomain: "proxy.test",
  registryDomain: "registry.test",
  proxyAll: false,
};
const LOCAL = { local: { host: "r.test", namespace: "ns", username: "u", password: "p" } };
const ECR = "123456789012.dkr.ecr.us-east-1.amazonaws.com/api:1";

test.each([
  ["a public image stays", {}, "quay.io/a/b:1", "quay.io/a/b:1"],
  ["ECR is private", {}, ECR, `proxy.test/proxy/app/${ECR}`],
  ["nothing is proxied without a license", { license: undefined, proxyAll: true }, ECR, ECR],
  ["public images can be proxied", { proxyAll: true }, "nginx", "proxy.test/proxy/app/nginx"],
  ["a proxied image stays", { proxyAll: true }, "proxy.test/proxy/app/a", "proxy.test/proxy/app/a"],
  ["the vendor's registry moves to its domain", {}, "registry.replicated.com/app/a:1", "registry.test/app/a:1"],
  ["a local name gets a tag", LOCAL, "quay.io/a/b", "r.test/ns/b:latest"],
  ["a digest displaces the tag", LOCAL, "b:1@sha256:ab", "r.test/ns/b@sha256:ab"],
  ["other text gives nothing", LOCAL, "a b", ""],
])("%s", (_rule, settings, reference, expected) => {
  expect(localImageName(reference, { ...ONLINE, ...settings })).toBe(expected);
});

test("the pull secret has the local login, else the license's", () => {
  const auth = btoa("LICENSE_ID:id");
  expect(JSON.parse(dockerConfigJson(ONLINE)).auths).toEqual({ "proxy.test": { auth }, "registry.test": { auth } });
  expect(JSON.parse(dockerConfigJson({ ...ONLINE, ...LOCAL })).auths).toEqual({ "r.test": { auth: btoa("u:p") } });
});
