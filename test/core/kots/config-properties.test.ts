import { expect, setDefaultTimeout, test } from "bun:test";
import fc from "fast-check";
import { given, Installation, RANDOM, ref } from "./config-installation.ts";

setDefaultTimeout(60_000);

const RUNS = { seed: 2, numRuns: 100 };
const text = fc.oneof(
  fc.string({ unit: "binary", minLength: 1 }),
  fc.string({ unit: fc.constantFrom(" ", "\n", "\r", "\t", "a", ":", "#", "'", "\uFEFF"), minLength: 1 }),
  fc.constantFrom("true", "null", "~", "0755", "1e3", "123e456", "2001-01-01", "repl{{ Nope }}"),
);
const source = fc.oneof(fc.constantFrom("", "fixed", RANDOM), fc.nat(5), fc.record({ computed: fc.nat(5) }));
const shape = fc.record({
  type: fc.constantFrom("text", "textarea", "password", "file"),
  value: source,
  default: source,
  filename: fc.constantFrom("", "vendor.txt"),
  when: fc.constantFrom("", "false"),
  hidden: fc.boolean(),
  required: fc.boolean(),
  readonly: fc.constantFrom(false, false, true),
  repeatable: fc.constantFrom(false, false, true),
});

/** An item refers only to earlier ones, so there is no cycle. */
const configs = fc.array(shape, { minLength: 1, maxLength: 6 }).map((shapes) =>
  shapes.map((item, index) => {
    const template = (from: any) => {
      if (typeof from === "string") return from;
      if (index === 0) return "";
      if (typeof from === "number") return `<${ref(`i${from % index}`)}>`;
      return `repl{{ ConfigOption (lower "I${from.computed % index}") }}`;
    };
    return { ...item, name: `i${index}`, value: template(item.value), default: template(item.default) };
  }),
);
const change = fc.record({ index: fc.nat(5), value: text, named: fc.boolean() });
const changes = fc.array(change, { maxLength: 4 });

/** Returns the key that was set, if any item can be. */
function apply(app: Installation, items: any[], { index, value, named }: any): string | undefined {
  const editable = items.filter((item) => !item.readonly);
  const item = editable[index % editable.length];
  if (!item) return undefined;
  const name = item.repeatable ? `${item.name}-x${index}` : item.name;
  const typed = item.type === "file" ? Buffer.from(value).toString("base64") : value;
  app.set({ [item.repeatable ? `${item.name}/${name}` : name]: named ? given(value, "mine.txt") : typed });
  return name;
}

function installed(items: any[], edits: any[]): Installation {
  const app = new Installation(items);
  for (const edit of edits) apply(app, items, edit);
  app.render();
  return app;
}

test("the output of config get, given back, changes nothing, on this release or the next", () => {
  fc.assert(
    fc.property(configs, changes, fc.option(configs, { freq: 2 }), fc.boolean(), (items, edits, next, show) => {
      const app = installed(items, edits);
      app.release(next ?? items).render();
      const before = structuredClone(app.inputs);
      app.edit({ configValues: app.exported(show) }).render();
      expect(structuredClone(app.inputs)).toEqual(before);
    }),
    RUNS,
  );
});

test("an edit stores its value exactly, and keeps every other", () => {
  fc.assert(
    fc.property(configs, changes, change, (items, edits, edit) => {
      const app = installed(items, edits);
      const entries = () => (app.get().document as any).spec.values;
      const before = entries();
      const name = apply(app, items, edit);
      app.render();
      const after = entries();
      for (const key of Object.keys(before)) {
        if (key !== name && before[key].value) expect(after[key].value).toBe(before[key].value);
      }
      if (name) expect([edit.value, Buffer.from(edit.value).toString("base64")]).toContain(after[name].value);
    }),
    RUNS,
  );
});

test("the order of items does not matter", () => {
  const orders = configs.chain((items) =>
    fc.tuple(fc.constant(items), fc.shuffledSubarray(items, { minLength: items.length })),
  );
  fc.assert(
    fc.property(orders, changes, ([items, shuffled], edits) => {
      const first = installed(items, edits);
      const second = new Installation(shuffled);
      second.inputs.generated = first.inputs.generated;
      for (const edit of edits) apply(second, items, edit);
      second.render();
      expect(second.stored).toBe(first.stored);
      for (const show of [true, false]) expect(second.get(show)).toEqual(first.get(show));
    }),
    RUNS,
  );
});
