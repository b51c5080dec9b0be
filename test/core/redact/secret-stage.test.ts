import { expect, test } from "bun:test";
import { generateKeyPairSync } from "node:crypto";
import fc from "fast-check";
import { Dictionary } from "../../../core/redact/dictionary.ts";
import { HIDDEN } from "../../../core/redact/mask.ts";
import { KNOWN_SECRETS } from "../../../core/redact/secret-finder.ts";
import { secretStage } from "../../../core/redact/secret-stage.ts";
import { fromByteString, toByteString } from "../../../core/redact/stage.ts";
import { ENCODINGS, secrets } from "../../support/secret-encodings.ts";

function run(known: string[], text: string, step = 2 ** 16) {
  const records: unknown[] = [];
  const stage = secretStage(known)("file", (...record) => records.push(record));
  const bytes = toByteString(text);
  let masked = "";
  for (let at = 0; at < bytes.length; at += step) masked += stage.write(bytes.slice(at, at + step));
  return { text: fromByteString(masked + stage.end()), records };
}

const KEY = generateKeyPairSync("ec", { namedCurve: "P-384" }).privateKey.export({
  type: "pkcs8",
  format: "pem",
}) as string;

test.each(Object.keys(ENCODINGS))("nothing is left of a secret written as %s", (name) => {
  fc.assert(
    fc.property(secrets, fc.integer({ min: 1, max: 40 }), (secret, step) => {
      const text = `before (${ENCODINGS[name]!(secret)}) after`;
      const masked = run([secret], text, step).text;
      // A wrapped line that holds nothing of the secret may stay.
      expect(masked.replaceAll(HIDDEN, "").replace(/\s|%3D|\n.{0,4}\)/g, (gap) => (gap.endsWith(")") ? ")" : ""))).toBe(
        "before()after",
      );
      expect(masked.split("\n").length).toBe(text.split("\n").length);
    }),
    { seed: 9, numRuns: 40 },
  );
});

test("the dictionary finds what a plain search finds", () => {
  const word = (maxLength: number) =>
    fc.string({ unit: fc.constantFrom("a", "b", "c"), minLength: 1, maxLength, size: "max" });
  fc.assert(
    fc.property(
      fc.uniqueArray(fc.oneof(word(4), word(1500)), { maxLength: 30, size: "max" }),
      word(50),
      (words, tail) => {
        const text = words.join("") + tail;
        const found: string[] = [];
        new Dictionary(words).search(text, (index, start) => found.push(`${index}@${start}`) < 0);
        const expected = words.flatMap((one, index) =>
          [...text].flatMap((_, at) => (text.startsWith(one, at) ? [`${index}@${at}`] : [])),
        );
        expect(found.sort()).toEqual(expected.sort());
      },
    ),
    { seed: 9, numRuns: 15 },
  );
});

test("a secret on the border of a window is masked once, on its line", () => {
  for (const border of [2 ** 18 - 2 ** 15, 2 ** 18]) {
    for (const before of [0, 1, 7, 13, 14]) {
      const lead = `\n${".".repeat(border - before - 1)}`;
      const rest = `\n${".".repeat(2 ** 18)}`;
      const { text, records } = run(["correct-horse9"], `${lead}correct-horse9${rest}`);
      expect(text === lead + HIDDEN + rest).toBe(true);
      expect(records).toEqual([[KNOWN_SECRETS, 2, 2, true]]);
    }
  }
});

test("a secret longer than a window is masked whole", () => {
  const secret = Array.from({ length: 5000 }, (_, index) => Bun.SHA256.hash(`${index}`, "hex")).join("");
  expect(run([secret], `(${secret}) (${btoa(secret)})`).text).toBe(`(${HIDDEN}) (${HIDDEN})`);
});

test.each([
  ["PEM", KEY],
  ["JSON", JSON.stringify({ key: KEY })],
  ["a form", new URLSearchParams({ key: KEY }).toString()],
  ["log lines", KEY.replace(/^/gm, "2026-01-01T00:00:00Z info ")],
  ["a log that starts inside it", KEY.slice(40)],
  ["a log that ends inside it", KEY.slice(0, 150)],
])("an unknown private key is masked in %s", (_name, text) => {
  expect(run([], text).text).not.toMatch(/[A-Za-z0-9]{12}/);
});

test.each([
  ["a key in wrapped base64", btoa(KEY).replace(/.{76}/g, "$&\n"), /^(\*\*\*HIDDEN\*\*\*\n?)+$/],
  ["a bearer token", "sent Bearer a1b2c3d4e5 to it", /^sent Bearer \*+HIDDEN\*+ to it$/],
  ["a header in JSON", '{"Authorization":["Basic dTpw"]}', /^{"Authorization":\["Basic \*+HIDDEN\*+"]}$/],
  ["a JWT", "t=eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.c2ln;", /^t=\*+HIDDEN\*+;$/],
  ["gzip in base64", `(${Bun.gzipSync("anything at all").toBase64()})`, /^\(\*+HIDDEN\*+\)$/],
  ["no prose", "uses bearer authentication", /^uses bearer authentication$/],
  ["a short secret only as a word", "cat concatenate", /^\*+HIDDEN\*+ concatenate$/],
  ["no word that the built-ins go by", "db_password", /^db_password$/],
])("masks %s", (_name, text, expected) => {
  expect(run(["cat", "password"], text).text).toMatch(expected);
});

test("a secret that looks escaped itself is found under every layer", () => {
  const secret = "Q32\\'\\n:%76%2541z";
  let text = secret;
  for (let layer = 0; layer < 4; layer++) {
    text = JSON.stringify(text).slice(1, -1);
    expect(run([secret], text).text).toBe(HIDDEN);
  }
});
