import fc from "fast-check";

const leaf = fc.constantFrom<unknown>(null, null, true, false, 1, 2, "x", "y", [], [null, { a: null }]);
const mapOf = (value: fc.Arbitrary<unknown>) =>
  fc.dictionary(fc.constantFrom("a", "b"), value, { noNullPrototype: true, size: "max", maxKeys: 2 });
const nested = (depth: number): fc.Arbitrary<unknown> =>
  depth === 0 ? leaf : fc.oneof(leaf, mapOf(nested(depth - 1)), mapOf(nested(depth - 1)));
const some = (fields: Record<string, fc.Arbitrary<unknown>>) =>
  fc.record(fields, { requiredKeys: [], noNullPrototype: true }) as fc.Arbitrary<any>;
const flag = fc.constantFrom(true, true, true, false, false, null, "false");

/** Values over so few keys that they often meet. `sections` are the values for subcharts. */
function valuesWith(sections: Record<string, fc.Arbitrary<unknown>>) {
  return some({
    a: nested(2),
    b: nested(2),
    enabled: flag,
    global: mapOf(nested(2)),
    exports: some({ data: mapOf(nested(1)) }),
    tags: some({ front: flag, back: flag }),
    ...sections,
  });
}

const leafValues = valuesWith({});
const midValues = valuesWith({ leaf: leafValues, twig: leafValues });
export const topValues = valuesWith({ mid: midValues, twin: midValues, side: leafValues });

function dependency(name: string, alias?: string) {
  const used = alias ?? name;
  const imported = fc.constantFrom<unknown>(
    "data",
    { child: "a", parent: "b" },
    { child: "b", parent: "a.b" },
    { child: "a", parent: "." },
  );
  return fc
    .tuple(
      fc.constantFrom("1.2.3", "1.x", "^1.0.0", "~1.2", "*", ">=1", "1.2.3", "2.x"),
      some({
        condition: fc.constantFrom(
          `${used}.enabled`,
          `${used}.enabled`,
          `none,${used}.enabled`,
          "global.a",
          "a.b,enabled",
        ),
        tags: fc.subarray(["front", "back"]),
        // Helm's result depends on the order of a Go map when several imports overlap.
        "import-values": fc.array(imported, { maxLength: 1 }),
      }),
    )
    .map(([version, rest]) => ({ name, version, ...(alias && { alias }), ...rest }));
}

const DUMP = `apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ .Template.BasePath | replace "/" "." }}
data:
  values: {{ toJson .Values | quote }}
`;

/** The files of a chart whose one object holds the values that it saw. */
function chart(folder: string, name: string, values: unknown, dependencies: unknown[], v1 = false) {
  const listing = dependencies.length > 0 ? { dependencies } : {};
  return {
    [`${folder}Chart.yaml`]: JSON.stringify({
      apiVersion: v1 ? "v1" : "v2",
      name,
      version: "1.2.3",
      ...(!v1 && listing),
    }),
    ...(v1 && { [`${folder}requirements.yaml`]: JSON.stringify(listing) }),
    [`${folder}values.yaml`]: JSON.stringify(values),
    [`${folder}templates/dump.yaml`]: DUMP,
  };
}

/** Three levels of charts, with aliases, conditions, tags, imports, globals and nulls. */
export const chartTrees: fc.Arbitrary<Record<string, string>> = fc
  .record({
    values: fc.tuple(topValues, midValues, leafValues, leafValues),
    top: fc.tuple(dependency("mid"), dependency("mid", "twin"), dependency("side")).chain((all) => fc.subarray(all)),
    mid: fc.tuple(dependency("leaf"), dependency("leaf", "twig")).chain((all) => fc.subarray(all)),
    v1: fc.boolean(),
  })
  .map(({ values, top, mid, v1 }) => ({
    ...chart("", "top", values[0], top, v1),
    ...chart("charts/mid/", "mid", values[1], mid),
    ...chart("charts/mid/charts/leaf/", "leaf", values[2], []),
    ...chart("charts/side/", "side", values[3], []),
  }));
