import { z } from "zod";
import { LIMIT_TABLE } from "../../core/limits.ts";
import { version } from "../../package.json";
import { DEFAULT_BODY_LIMIT } from "./body.ts";
import type { ApiResponse, ApiRoute } from "./route.ts";

type Json = Record<string, unknown>;

const FAILURE = z.looseObject({
  success: z.literal(false),
  error: z.string(),
  problems: z
    .array(
      z.object({
        problem: z.string(),
        file: z.string().optional(),
        line: z.int().optional(),
        column: z.int().optional(),
        detail: z.string().optional(),
        remedy: z.string().optional(),
      }),
    )
    .optional(),
});

/** An OpenAPI 3.1 document, from the schemas that validate the requests. */
export function openApiDocument(routes: readonly ApiRoute[]): Json {
  const paths: Record<string, Json> = {};
  for (const route of routes) {
    const path = route.path.replace(/:(\w+)/g, "{$1}");
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: operationOf(route) };
  }
  return {
    openapi: "3.1.0",
    info: { title: "Longshore agent", version },
    security: [{ token: [] }],
    paths,
    components: {
      securitySchemes: { token: { type: "http", scheme: "bearer" } },
      schemas: { Failure: jsonSchemaOf(FAILURE, "output") },
    },
  };
}

function operationOf(route: ApiRoute): Json {
  const { name, summary, description, params, query, body, upload } = route;
  const responses: Record<number, ApiResponse> = {
    401: { description: "The token is missing or wrong" },
    422: { description: "The agent refused or failed, as the command would" },
    ...route.responses,
  };
  if (params || query || body) responses[400] ??= { description: "The request is malformed" };
  const { bodyLimit = DEFAULT_BODY_LIMIT } = route;
  const limit = typeof bodyLimit === "number" ? `${bodyLimit} bytes` : `--${LIMIT_TABLE[bodyLimit].flag}`;
  if (body || upload) responses[413] ??= { description: `The body passes ${limit}` };
  return {
    operationId: name,
    summary,
    description,
    parameters: parametersOf(route),
    requestBody: body
      ? { required: !body.safeParse({}).success, content: jsonContent(jsonSchemaOf(body, "input")) }
      : upload && { required: true, content: { [upload]: {} } },
    responses: Object.fromEntries(
      Object.entries(responses).map(([status, response]) => [status, responseOf(Number(status), response)]),
    ),
  };
}

function parametersOf({ path, params, query }: ApiRoute): Json[] {
  const inPath = params && jsonSchemaOf(params, "input").properties;
  const { properties = {}, required = [] } = query ? jsonSchemaOf(query, "input") : {};
  return [
    ...[...path.matchAll(/:(\w+)/g)].map(([, name = ""]) => ({
      name,
      in: "path",
      required: true,
      schema: inPath?.[name] ?? { type: "string" },
    })),
    ...Object.entries(properties).map(([name, schema]) => ({
      name,
      in: "query",
      required: required.includes(name),
      schema,
    })),
  ];
}

function responseOf(status: number, { description, schema, contentType }: ApiResponse): Json {
  if (schema) return { description, content: jsonContent(jsonSchemaOf(schema, "output")) };
  if (contentType) return { description, content: { [contentType]: {} } };
  return { description, content: status >= 400 ? jsonContent({ $ref: "#/components/schemas/Failure" }) : undefined };
}

function jsonContent(schema: Json): Json {
  return { "application/json": { schema } };
}

function jsonSchemaOf(schema: z.ZodType, io: "input" | "output"): z.core.JSONSchema.BaseSchema {
  const { $schema, ...rest } = z.toJSONSchema(schema, {
    io,
    unrepresentable: "any",
    // Answers may gain fields in later releases, which a generated client must not refuse.
    override: ({ jsonSchema }) => {
      if (io === "output" && jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
    },
  });
  return rest;
}
