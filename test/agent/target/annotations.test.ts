import { expect, test } from "bun:test";
import { awaitedProperties } from "../../../agent/target/kubernetes/annotations.ts";
import { open } from "../../../agent/target/kubernetes/index.ts";
import { Manifest } from "../../../core/manifest.ts";
import { QUIET } from "../../support/app-history.ts";
import { objectOf, versionOf } from "../../support/target-version.ts";

test.each([
  [
    ".a=1,.b=x=y",
    [
      [".a", "1"],
      [".b", "x=y"],
    ],
  ],
  [".a,.b=", [[".b", ""]]],
  [
    '.c[?(@.type=="Ready")].status=True, .d[0,1]=2 3',
    [
      ['.c[?(@.type=="Ready")].status', "True"],
      [".d[0,1]", "2 3"],
    ],
  ],
])("wait-for-properties %p", (text, pairs) => {
  const manifest = new Manifest(objectOf("v1", "Pod", "web", {}, { "kots.io/wait-for-properties": text }), {
    file: "a",
  });
  expect(awaitedProperties(manifest).map(({ text, value }) => [text, value])).toEqual(pairs);
});

test("each upgrade flag that cannot be honoured is named, without its value", () => {
  const charts = [{ name: "db", flags: ["--wait", "--post-renderer", "secret", "--reuse-values"] }];
  const problems = open({ onWarning() {} } as any, QUIET).objections(
    versionOf({ name: "shop", namespace: "shop" }, [], { charts }),
  );
  expect(problems.map(({ problem }) => /"db" has (\S+)/.exec(problem)?.[1])).toEqual([
    "--post-renderer",
    "--reuse-values",
  ]);
  expect(JSON.stringify(problems)).not.toContain("secret");
});
