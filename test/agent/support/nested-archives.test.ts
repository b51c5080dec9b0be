import { expect, test } from "bun:test";
import { gunzipSync, gzipSync } from "node:zlib";
import { type NestingLimits, redactFile } from "../../../agent/support/nested-archives.ts";
import { unpackArchive } from "../../../core/archive.ts";
import { HIDDEN } from "../../../core/redact/mask.ts";
import { Redaction } from "../../../core/redact/pipeline.ts";
import { secretStage } from "../../../core/redact/secret-stage.ts";
import { writeTar } from "../../../core/tar/write.ts";
import { tarOf } from "../../support/tar.ts";

const SECRET = "correct-horse9";
const tar = (files: Record<string, string | Uint8Array>) =>
  writeTar(new Map(Object.entries(files).map(([name, content]) => [name, Buffer.from(content)])));
const texts = (archive: Uint8Array) =>
  Object.fromEntries(
    [...unpackArchive(archive, "result")].map(([name, bytes]) => [name, Buffer.from(bytes).toString()]),
  );

async function redact(bytes: Uint8Array, limits: Partial<NestingLimits> = {}) {
  const redaction = new Redaction({ secrets: secretStage([SECRET]) });
  const leftOut: Record<string, string> = {};
  const chunks = Array.from({ length: Math.ceil(bytes.length / 333) }, (_, index) =>
    bytes.subarray(index * 333, (index + 1) * 333),
  );
  const output = redactFile(redaction, "a.tgz", chunks, (path, reason) => (leftOut[path] = reason), limits);
  return { bytes: Buffer.concat(await Array.fromAsync(output)), leftOut, report: redaction.report() };
}

test("archives in archives are redacted, names included", async () => {
  const inner = gzipSync(tar({ "log.gz": gzipSync(`is ${SECRET}\n`) }));
  const { bytes, leftOut, report } = await redact(gzipSync(tar({ inner, [`${SECRET}.txt`]: "fine" })));
  const files = unpackArchive(bytes, "outer");
  expect([...files.keys()].sort()).toEqual([`${HIDDEN}.txt`, "inner"]);
  expect(gunzipSync(unpackArchive(files.get("inner")!, "inner").get("log.gz")!).toString()).toBe(`is ${HIDDEN}\n`);
  expect(Object.keys(report.byFile)).toContain("a.tgz/inner/log.gz");
  expect(JSON.stringify(report)).not.toContain(SECRET);
  expect(leftOut).toEqual({});
});

test("a member that cannot be opened is listed, and those after it stay", async () => {
  const broken = Buffer.concat([gzipSync("x").subarray(0, 10), Buffer.alloc(200_000, 0xff)]);
  const { bytes, leftOut } = await redact(tar({ "a.gz": broken, "b.zip": `PK\x03\x04${SECRET}`, c: SECRET }));
  expect(texts(bytes)).toMatchObject({ "b.zip": "", c: HIDDEN });
  expect(Object.keys(leftOut)).toEqual(["a.tgz/a.gz", "a.tgz/b.zip"]);
});

test("a truncated archive keeps its whole members and no half of a secret", async () => {
  const { bytes, leftOut } = await redact(tar({ a: "whole", b: SECRET }).subarray(0, 3 * 512 + 10));
  expect(texts(bytes)).toEqual({ a: "whole" });
  expect(leftOut["a.tgz/b"]).toContain("truncated");
});

test("links are left out", async () => {
  const { bytes, leftOut } = await redact(
    await tarOf([{ name: "l", type: "symlink", linkname: SECRET }, { name: "f" }]),
  );
  expect(texts(bytes)).toEqual({ f: "" });
  expect(Object.keys(leftOut)).toEqual(["a.tgz/l"]);
});

test("depth and expansion are bounded", async () => {
  expect((await redact(gzipSync(gzipSync(SECRET)), { layers: 1 })).leftOut["a.tgz"]).toContain("layers");
  expect((await redact(gzipSync(Buffer.alloc(2 ** 20, "x")), { expandedBytes: 1000 })).leftOut["a.tgz"]).toContain(
    "expands",
  );
});

test("a large member is split, and nothing is lost", async () => {
  const log = "a line of a log\n".repeat(50_000);
  const parts = texts((await redact(tar({ log }), { memberBytes: 300_000 })).bytes);
  expect(Object.keys(parts).slice(0, 2)).toEqual(["log", "log.part2"]);
  expect(Object.values(parts).join("") === log).toBe(true);
});
