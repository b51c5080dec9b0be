/**
 * Statements about the interface, by subject. Each is worded so that it stays true when something is added.
 * "X only A B" also stays true when its list gets shorter.
 */
export type Interface = Record<string, string[]>;

export function formatInterface(subjects: Interface): string {
  return Object.keys(subjects)
    .sort()
    .map((subject) => [subject, ...[...new Set(subjects[subject])].sort()].join("\n  "))
    .join("\n")
    .concat("\n");
}

export function parseInterface(text: string): Interface {
  const blocks = text.trimEnd().split(/\r?\n(?! )/);
  return Object.fromEntries(blocks.map((block) => block.split(/\r?\n {2}/)).map(([head, ...rest]) => [head, rest]));
}

/** The statements of `then` that no longer hold. */
export function breaks(then: Interface, now: Interface): string[] {
  return Object.entries(then).flatMap(([subject, statements]) =>
    now[subject]
      ? statements.filter((old) => !holds(old, now[subject])).map((old) => `${subject}: ${old}`)
      : [`${subject}: gone`],
  );
}

function holds(old: string, now: string[]): boolean {
  if (now.includes(old)) return true;
  if (/^--[\w-]+=\S+$/.test(old)) return now.includes(old.replace(/=.*/, "=TEXT"));
  const listOf = (statement: string) => /^(.* only)((?: \S+)*)$/.exec(statement)?.slice(1) ?? [];
  const [head, allowed] = listOf(old);
  const isWithin = ([other, list]: string[]) =>
    other === head && list.split(" ").every((word) => allowed.split(" ").includes(word));
  return head !== undefined && now.map(listOf).some(isWithin);
}

const variantsOf = (schema: any): any[] =>
  (schema.anyOf ?? schema.oneOf)?.flatMap(variantsOf) ??
  [schema.type ?? "any"].flat().map((type) => ({ ...schema, type }));

const valuesOf = (variant: any): string[] =>
  (variant.enum ?? ("const" in variant ? [variant.const] : [])).map((value) => JSON.stringify(value));

/** Calls `visit` for each place in a JSON Schema, with all that may stand there. */
function walk(schemas: any[], path: string, visit: (path: string, variants: any[]) => string[]): string[] {
  const variants = schemas.flatMap(variantsOf);
  if (variants.length === 0) return [];
  const objects = variants.filter(({ type }) => type === "object");
  const keys = new Set<string>(objects.flatMap(({ properties = {} }) => Object.keys(properties)));
  const fieldOf = (key: string) =>
    objects.flatMap(({ properties, required }) => [
      ...(properties?.[key] ? [properties[key]] : []),
      ...(required?.includes(key) ? [] : [{ type: "absent" }]),
    ]);
  const inner = (name: string) => variants.map((variant) => variant[name]).filter((part) => typeof part === "object");
  return [
    ...visit(path, variants),
    ...[...keys].flatMap((key) => walk(fieldOf(key), `${path}.${key}`, visit)),
    ...walk(inner("items"), `${path}[]`, visit),
    ...walk(
      inner("additionalProperties").filter((part) => Object.keys(part).length > 0),
      `${path}.*`,
      visit,
    ),
  ];
}

/** An answer may gain fields, but a field may not go, become optional or take another type. */
export function describeOutput(schema: any, name: string): string[] {
  return walk([schema], name, (path, variants) => [
    `${path} is only ${[...new Set(variants.map(({ type }) => type))].sort().join(" ")}`,
    ...variants.flatMap(valuesOf).map((value) => `${path} may be ${value}`),
  ]);
}

/** A request may gain optional fields and accept more, but may not need more. */
export function describeInput(schema: any, name: string): string[] {
  return walk([schema], name, (path, variants) =>
    variants.flatMap((variant) => {
      if (variant.type === "absent") return [];
      const values = valuesOf(variant);
      const accepted = (values.length > 0 ? values : [variant.type]).map((what) => `${path} accepts ${what}`);
      const needs = [`${path} needs only`, ...(variant.required ?? []).toSorted()].join(" ");
      return variant.properties ? [...accepted, needs] : accepted;
    }),
  );
}

/** The schema of a value that was seen. */
export function schemaOf(value: unknown): any {
  if (value === null) return { type: "null" };
  if (Array.isArray(value)) return { type: "array", items: { anyOf: value.map(schemaOf) } };
  if (typeof value !== "object") return { type: typeof value };
  const properties = Object.fromEntries(Object.entries(value).map(([key, field]) => [key, schemaOf(field)]));
  return { type: "object", properties, required: Object.keys(properties) };
}
