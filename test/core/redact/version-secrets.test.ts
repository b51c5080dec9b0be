import { expect, test } from "bun:test";
import { freshInputs } from "../../../core/inputs.ts";
import { versionSecrets } from "../../../core/redact/version-secrets.ts";
import { layOutInputs } from "../../../core/version.ts";

const files = (texts: Record<string, string>) =>
  new Map(Object.entries(texts).map(([name, text]) => [name, Buffer.from(text)]));

test("a version whose release is broken still gives its secrets", async () => {
  const release = {
    version: "1",
    files: files({ "config.yaml": "apiVersion: kots.io/v1beta1\nkind: Config\nspec: [" }),
  };
  const site = { name: "shop", namespace: "default", httpProxy: "http://me:p%40ss-word@proxy:3128" };
  const userdata = files({
    "config.yaml": `apiVersion: kots.io/v1beta1\nkind: ConfigValues\nspec: {values: {db: {value: ${btoa("correct-horse9")}}}}`,
    "license.yaml": "spec: {licenseID: 2abcLicense}",
  });
  const secrets = await versionSecrets(layOutInputs({ ...freshInputs(release, site), userdata }), new Date(0));
  expect(secrets).toEqual(expect.arrayContaining(["correct-horse9", "2abcLicense", "p@ss-word"]));
});
