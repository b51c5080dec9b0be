import { beforeAll, describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { declaredInterface, publicCommands } from "../support/compatibility/declared.ts";
import { frozenReleases, interfaceFile } from "../support/compatibility/fixture.ts";
import {
  breaks,
  describeInput,
  describeOutput,
  formatInterface,
  type Interface,
  parseInterface,
  schemaOf,
} from "../support/compatibility/interface.ts";
import { observedInterface } from "../support/compatibility/observed.ts";

describe("this build", () => {
  let now: Interface;
  beforeAll(async () => {
    now = { ...(await declaredInterface()), ...(await observedInterface()) };
  }, 300_000);

  test.each(frozenReleases())("keeps the interface of %s", (release) => {
    expect(breaks(parseInterface(readFileSync(interfaceFile(release), "utf8")), now)).toEqual([]);
  });

  test("shows the JSON of every command on the tour", async () => {
    const shown = Object.keys(now).filter((subject) => now[subject].some((line) => line.startsWith("json ")));
    const missed = (await publicCommands())
      .filter(
        ({ name, flags }) => flags.output && !shown.some((subject) => `${subject} `.startsWith(`$ agent ${name} `)),
      )
      .map(({ name }) => name);
    expect(missed).toEqual([]);
  });
});

describe("additions pass, and breaks do not", () => {
  const output = (value: unknown) => describeOutput(schemaOf(value), "json");
  const input = (required: string[], ...optional: string[]) => {
    const properties = Object.fromEntries([...required, ...optional].map((key) => [key, { type: "string" }]));
    return describeInput({ type: "object", properties, required }, "body");
  };
  const oneOf = (...values: string[]) => describeOutput({ type: "string", enum: values }, "json");

  test.each([
    ["a new flag", ["--a"], ["--a", "--b"], true],
    ["a lost flag", ["--a", "--b"], ["--a"], false],
    ["a choice that becomes any text", ["--a=x"], ["--a=TEXT"], true],
    ["any text that becomes a choice", ["--a=TEXT"], ["--a=x"], false],
    ["a switch that now needs a value", ["--a"], ["--a=TEXT"], false],
    ["another exit code", ["exits 1"], ["exits 2"], false],
    ["a new field", output([{ a: 1 }]), output([{ a: 1, b: 2 }]), true],
    ["a lost field", output([{ a: { b: 1 } }]), output([{ a: {} }]), false],
    ["a field of another type", output({ a: 1 }), output({ a: "1" }), false],
    ["a field that may now be null", output([{ a: 1 }]), output([{ a: 1 }, { a: null }]), false],
    ["a field that may now be absent", output([{ a: 1 }]), output([{ a: 1 }, {}]), false],
    ["a field that is now always there", output([{ a: 1 }, {}]), output([{ a: 1 }]), true],
    ["a new state", oneOf("a"), oneOf("a", "b"), true],
    ["a renamed state", oneOf("a"), oneOf("b"), false],
    ["a new optional input", input(["a"]), input(["a"], "b"), true],
    ["an input that becomes optional", input(["a"]), input([], "a"), true],
    ["an input that becomes required", input([], "a"), input(["a"]), false],
    ["a lost input", input([], "a"), input([]), false],
  ])("%s", (_change, then, now, passes) => {
    expect(breaks(parseInterface(formatInterface({ subject: then })), { subject: now }).length === 0).toBe(passes);
  });

  test("a lost command or route", () => {
    expect(breaks({ "GET /a": [] }, { "GET /b": [] })).toEqual(["GET /a: gone"]);
  });
});
