import { openApiDocument } from "../../../agent/api/openapi.ts";
import { API_TABLE } from "../../../agent/api/table.ts";
import type { Flags } from "../../../agent/cli/command.ts";
import { LIMIT_FLAGS } from "../../../agent/cli/flags/limits.ts";
import { variableOf } from "../../../agent/cli/parse.ts";
import { COMMANDS } from "../../../agent/cli/table.ts";
import { ROUTES } from "../../../agent/service/routes.ts";
import { BUILTINS as APOLLO } from "../../../core/apollo/substitution/functions.ts";
import { BUILTINS } from "../../../core/template/builtins.ts";
import { dialects } from "../../../scripts/reference/functions.ts";
import { describeInput, describeOutput, type Interface } from "./interface.ts";

export async function publicCommands() {
  const all = Object.entries(COMMANDS).map(async ([name, load]) => ({ name, ...(await load()).command }));
  return (await Promise.all(all)).filter(({ hidden }) => !hidden);
}

/** What the tables of commands, routes and template functions say. */
export async function declaredInterface(): Promise<Interface> {
  const commands = await publicCommands();
  const flagNames = commands.flatMap(({ flags }) => Object.keys({ ...flags, ...LIMIT_FLAGS }));
  return {
    ...Object.fromEntries(
      commands.map(({ name, flags, arguments: words }) => [
        `agent ${name}`,
        [...describeArguments(words), ...describeFlags(flags)],
      ]),
    ),
    "every command": describeFlags(LIMIT_FLAGS),
    ...Object.fromEntries(
      Object.entries({ ...dialects(), go: BUILTINS, apollo: APOLLO }).map(([dialect, functions]) => [
        `template functions of ${dialect}`,
        Object.keys(functions),
      ]),
    ),
    variables: flagNames.map(variableOf),
    ...Object.fromEntries(ROUTES.map(({ method, path, open }) => [`${method} ${path}`, [`needs no token ${open}`]])),
    ...describeApi(openApiDocument(API_TABLE)),
  };
}

function describeArguments(pattern: string): string[] {
  const words = pattern.split(" ").filter(Boolean);
  const least = words.filter((word) => !word.startsWith("[")).length;
  const counts = Array.from({ length: words.length - least + 1 }, (_, more) => `takes ${least + more} arguments`);
  return pattern.includes("...") ? [...counts, "takes more arguments"] : counts;
}

function describeFlags(flags: Flags): string[] {
  return Object.entries(flags).flatMap(([name, { value, choices, number, short, repeat, mayBeEmpty }]) => [
    ...(value ? (choices ?? [number ? "NUMBER" : "TEXT"]).map((taken) => `--${name}=${taken}`) : [`--${name}`]),
    ...(short ? [`--${name} is also -${short}`] : []),
    ...(repeat ? [`--${name} repeats`] : []),
    ...(mayBeEmpty ? [`--${name} may be empty`] : []),
  ]);
}

function describeApi({ paths, components }: any): Interface {
  const routes = Object.entries<any>(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => [`${method.toUpperCase()} ${path}`, describeRoute(operation)]),
  );
  return { ...Object.fromEntries(routes), "a route's failure": describeOutput(components.schemas.Failure, "body") };
}

function describeRoute({ operationId, parameters, requestBody, responses }: any): string[] {
  const query = parameters.filter((parameter) => parameter.in === "query");
  const properties = Object.fromEntries(query.map(({ name, schema }) => [name, schema]));
  const required = query.filter(({ required }) => required).map(({ name }) => name);
  const content = (name: string, part: any, describe: typeof describeInput) =>
    Object.entries<any>(part?.content ?? {}).flatMap(([type, { schema }]) => [
      `${name} is ${type}`,
      ...(schema && !schema.$ref ? describe(schema, name) : []),
    ]);
  return [
    `is named ${operationId}`,
    ...describeInput({ type: "object", properties, required }, "query"),
    ...(requestBody?.required ? [] : ["needs no body"]),
    ...content("body", requestBody, describeInput),
    ...Object.entries(responses).flatMap(([status, response]) => [
      `answers ${status}`,
      ...(Number(status) < 400 ? content(status, response, describeOutput) : []),
    ]),
  ];
}
