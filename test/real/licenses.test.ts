import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { readLicense } from "../../core/kots/license.ts";
import { inspectLicense, verifyLicense } from "../../core/kots/license-verify.ts";

if (!process.env.CORPUS) throw new Error("Set CORPUS to the corpus folder");
const paths = [...new Bun.Glob("kots/**/*.{yaml,yml}").scanSync({ cwd: process.env.CORPUS, absolute: true })].filter(
  (path) => /^kind: "?License"?\s*$/m.test(readFileSync(path, "utf8")),
);

test("the corpus has licenses", () => expect(paths).not.toBeEmpty());

test.each(paths)("%s verifies under Replicated's roots, but not with a damaged signature", (path) => {
  const bytes = readFileSync(path);
  expect(verifyLicense({ path, bytes }).license.licenseID).not.toBe("");

  const outer = JSON.parse(atob(readLicense(bytes, path).signature));
  const licenseData = btoa(atob(outer.licenseData).replace('"licenseID":"', '"licenseID":"x'));
  const document: any = Bun.YAML.parse(bytes.toString());
  document.spec.signature = btoa(JSON.stringify({ ...outer, licenseData }));
  for (const check of [verifyLicense, inspectLicense])
    expect(() => check({ path, bytes: Buffer.from(JSON.stringify(document)) })).toThrow(
      "does not match the license's data",
    );
});
