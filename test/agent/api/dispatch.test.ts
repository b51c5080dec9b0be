import { expect, test } from "bun:test";
import fc from "fast-check";
import { z } from "zod";
import { limitedBody, readJson } from "../../../agent/api/body.ts";
import { dispatch } from "../../../agent/api/dispatch.ts";
import { ApiError } from "../../../agent/api/errors.ts";
import { openApiDocument } from "../../../agent/api/openapi.ts";
import { defineRoute } from "../../../agent/api/route.ts";
import { InputError } from "../../../core/errors.ts";

const THROWN = {
  api: new ApiError(409, "Busy", { sequence: 3 }),
  input: new InputError({ file: "a.yaml", line: 2, problem: "Bad" }),
  bug: new TypeError("internal words"),
};

const ROUTES = [
  defineRoute({
    method: "PUT",
    path: "/api/things/:name",
    name: "putThing",
    summary: "Echo",
    params: z.object({ name: z.string() }),
    query: z.strictObject({ count: z.coerce.number().int().optional() }),
    body: z.strictObject({ size: z.number() }),
    bodyLimit: 32,
    responses: { 200: { description: "Echo", schema: z.object({ size: z.number() }) } },
    handle: ({ params, query, body }) => {
      if (Object.hasOwn(THROWN, params.name)) throw THROWN[params.name];
      return { ...params, ...query, ...body };
    },
  }),
];

const chunked = (...chunks: string[]) => new Blob(chunks).stream().pipeThrough(new TransformStream());

async function ask(path: string, body: any = '{"size":1}', method = "PUT") {
  const logged: string[] = [];
  const service = { log: { write: (...words: string[]) => logged.push(words[2]) } };
  const response = await dispatch(ROUTES, {
    service,
    request: new Request(`http://localhost/api/${path}`, { method, body }),
  });
  return { status: response.status, json: await response.json(), allow: response.headers.get("allow"), logged };
}

test("a handler gets decoded and converted values", async () => {
  expect((await ask("things/a%2Fb?count=2")).json).toEqual({ name: "a/b", count: 2, size: 1 });
});

test.each([
  ["an unknown path", "nothing", undefined, 404, "no such route"],
  ["an empty segment", "things/", undefined, 404, "no such route"],
  ["bad percent-encoding", "things/%zz", undefined, 400, "path.name"],
  ["a bad query", "things/a?count=x", undefined, 400, "query.count"],
  ["malformed JSON", "things/a", "{hunter2", 400, "not valid JSON"],
  ["bytes that are not UTF-8", "things/a", Uint8Array.of(34, 255, 34), 400, "not valid JSON"],
  ["a wrong type", "things/a", '{"size":"hunter2"}', 400, "body.size"],
  ["no body", "things/a", "", 400, "body.size"],
  ["a long body of no declared length", "things/a", chunked(" ".repeat(33)), 413, "32 bytes"],
  ["a refusal of the agent", "things/input", undefined, 422, "a.yaml:2: Bad"],
])("%s is refused", async (_case, path, body, status, said) => {
  const answer = await ask(path, body);
  expect(answer).toMatchObject({ status, json: { success: false } });
  expect(answer.json.error).toContain(said);
  expect(answer.json.error).not.toContain("hunter2");
});

test("a wrong method names the right ones", async () => {
  expect(await ask("things/a", "", "POST")).toMatchObject({ status: 405, allow: "PUT" });
});

test("a refusal keeps its status and fields", async () => {
  expect(await ask("things/api")).toMatchObject({ status: 409, json: { success: false, error: "Busy", sequence: 3 } });
});

test("a fault of ours is told to the log alone", async () => {
  const { status, json, logged } = await ask("things/bug");
  expect([status, logged]).toEqual([500, ["internal words"]]);
  expect(json.error).not.toContain("internal words");
});

test("no path or body is a server error", async () => {
  const property = fc.asyncProperty(fc.string(), fc.oneof(fc.string(), fc.json()), async (name, body) => {
    expect((await ask(`things/x${name}`, body)).status).toBeLessThan(500);
  });
  await fc.assert(property, { seed: 1 });
});

test("a body that stalls is given up on", async () => {
  const request = new Request("http://localhost", { method: "PUT", body: new ReadableStream() });
  expect(await readJson(limitedBody(request, 10, 1)).catch((error) => error.status)).toBe(408);
});

test("the OpenAPI document says what the schemas check", () => {
  const { parameters, requestBody, responses } = openApiDocument(ROUTES).paths["/api/things/{name}"].put;
  expect(parameters).toMatchObject([
    { name: "name", in: "path", required: true },
    { name: "count", in: "query", required: false, schema: { type: "integer" } },
  ]);
  expect(requestBody.content["application/json"].schema).toMatchObject({
    required: ["size"],
    additionalProperties: false,
  });
  expect(Object.keys(responses)).toEqual(["200", "400", "401", "413", "422"]);
  expect(responses[200].content["application/json"].schema).not.toHaveProperty("additionalProperties");
});
