import { expect, test } from "bun:test";
import fc from "fast-check";
import { Manifest } from "../../../core/manifest.ts";
import { mergeSpecs, specsOfVersion } from "../../../core/troubleshoot/spec.ts";

const document = (kind: string, spec: any) => ({ apiVersion: "troubleshoot.replicated.com/v1beta1", kind, spec });

test("each purpose takes its own kinds, and host entries stay in sight", () => {
  const documents = [
    document("Preflight", { analyzers: [{ a: {} }], hostAnalyzers: [{ cpu: {} }] }),
    document("Collector", {
      collectors: [{ b: {} }],
      afterCollection: [{ uploadResultsTo: { uri: "u", method: "put" } }],
    }),
    document("Analyzer", { analyzers: [{ c: {} }] }),
  ];
  expect(mergeSpecs(documents, "preflight").analyzers).toEqual([{ a: {} }, { "host.cpu": {} }]);
  expect(mergeSpecs(documents, "support-bundle")).toEqual({
    collectors: [{ b: {} }],
    analyzers: [{ c: {} }],
    redactors: [],
    uploads: [{ uri: "u", method: "PUT" }],
  });
});

test("a chart's specs are found in its labelled Secrets", () => {
  const spec = document("Preflight", {});
  const metadata = { name: "s", labels: { "troubleshoot.sh/kind": "preflight" } };
  const secret = { apiVersion: "v1", kind: "Secret", metadata, stringData: { "preflight.yaml": JSON.stringify(spec) } };
  const objects = [{ manifest: new Manifest(secret, { file: "s.yaml" }) }];
  expect(specsOfVersion({ plan: { troubleshoot: [] } as any, objects })).toEqual([spec]);
});

test("a document given twice counts once, whatever it holds", () => {
  const property = fc.property(fc.array(fc.jsonValue()), (collectors) => {
    const one = document("SupportBundle", { collectors, hostCollectors: collectors, afterCollection: collectors });
    expect(mergeSpecs([one, one], "support-bundle")).toEqual(mergeSpecs([one], "support-bundle"));
  });
  fc.assert(property, { seed: 1 });
});
