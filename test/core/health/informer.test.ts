import { expect, test } from "bun:test";
import fc from "fast-check";
import { InputError } from "../../../core/errors.ts";
import { parseInformer, UnsupportedKindError } from "../../../core/health/informer.ts";

test.each([
  ["Deployment", "deployment deployments deploy"],
  ["StatefulSet", "statefulset statefulsets sts"],
  ["DaemonSet", "daemonset daemonsets ds"],
  ["Service", "service services svc"],
  ["Ingress", "ingress ingresses ing"],
  ["PersistentVolumeClaim", "persistentvolumeclaim persistentvolumeclaims pvc"],
] as const)("%s goes by each of its names, in any case", (kind, aliases) => {
  for (const alias of aliases.split(" ")) {
    expect(parseInformer(`${alias}/web`)).toEqual({ kind, name: "web", namespace: undefined });
    expect(parseInformer(` shop/${alias.toUpperCase()}/web\n`)).toEqual({ kind, name: "web", namespace: "shop" });
  }
});

test.each(["", "web", "svc/", "/web", "/svc/web", "a//web", "a/b/svc/web", "svc/my web"])("%p is malformed", (text) => {
  expect(() => parseInformer(text)).toThrow("is not of the form");
});

test("a kind with no state is told apart from a malformed informer", () => {
  expect(() => parseInformer("cronjob/nightly")).toThrow(UnsupportedKindError);
  expect(() => parseInformer("deploymnet/web")).toThrow('Did you mean "deployment"?');
});

test("any text is either refused or read without loss", () => {
  const parts = fc.array(fc.oneof(fc.constantFrom("svc", "constructor", "", "a"), fc.string()), { maxLength: 4 });
  const property = fc.property(parts, (given) => {
    const text = given.join("/");
    let informer: ReturnType<typeof parseInformer>;
    try {
      informer = parseInformer(text);
    } catch (error) {
      return error instanceof InputError;
    }
    return [informer.namespace, "svc", informer.name].filter(Boolean).join("/") === text.trim();
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
