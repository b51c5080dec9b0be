import { expect, test } from "bun:test";
import fc from "fast-check";
import { destinationOf, parseImage } from "../../core/images.ts";
import { freshInputs } from "../../core/inputs.ts";
import { format } from "../../core/kots/format.ts";
import { render } from "../../core/render.ts";
import { chartFiles } from "../support/charts.ts";

const registry = { host: "r.test", namespace: "ns", username: "u", password: "secret-word" };
const object = (apiVersion: string, kind: string, rest: object) => ({
  apiVersion,
  kind,
  metadata: { name: "x" },
  ...rest,
});
const pod = (...containers: object[]) => object("v1", "Pod", { spec: { containers } });

function atSite(objects: object[], images?: string[]) {
  const files = chartFiles(Object.fromEntries(objects.map((each, index) => [`${index}.yaml`, each])));
  const inputs = freshInputs({ files, version: "1", images }, { name: "app", namespace: "default", registry });
  const rendering = render(format, inputs, new Date(0));
  return { ...rendering, all: rendering.objects.map(({ manifest }): any => manifest.object) };
}

test("a pod pulls from where its image is pushed", () => {
  const part = (...options: string[]) => fc.constantFrom(...options);
  const names = fc.tuple(
    part("", "quay.io/", "h:5000/", "r.test/", "r.test/ns/"),
    part("api", "a/b/api"),
    part("", ":1"),
    part("", "@sha256:ab"),
  );
  const property = fc.property(names, (parts) => {
    const name = parts.join("");
    const { all, warnings } = atSite([pod({ name: "c", image: name })], [name]);
    const { host, path, tag = "latest", digest } = parseImage(all[0].spec.containers[0].image)!;
    expect(host).toBe("r.test");
    expect(destinationOf(name, registry)).toEqual(digest ? { repository: path, digest } : { repository: path, tag });
    expect(warnings).toEqual([]);
  });
  fc.assert(property, { seed: 1 });
});

test("custom resources and arguments are rewritten, and look-alikes are not", () => {
  const kept = ["--taint=example.com/role:NoSchedule", "--cache=redis:6379", "--image-registry=h.test:5000"];
  const { all } = atSite([
    object("monitoring.coreos.com/v1", "Prometheus", {
      spec: { image: "q.test/p/prom:v3", containers: [{ name: "s", image: "a/side:1" }] },
    }),
    pod({
      name: "c",
      image: "r.test/ns/deep/own:1",
      args: ["--reloader=q.test/p/reload:v0.9", "--image", "a/job:2", ...kept],
    }),
    object("v1", "ConfigMap", { data: { image: "logo:big" } }),
  ]);
  expect(all[0].spec).toEqual({
    image: "r.test/ns/prom:v3",
    containers: [{ name: "s", image: "r.test/ns/side:1" }],
    imagePullSecrets: [{ name: "app-registry" }],
  });
  expect(all[1].spec.containers[0]).toMatchObject({
    image: "r.test/ns/deep/own:1",
    args: ["--reloader=r.test/ns/reload:v0.9", "--image", "r.test/ns/job:2", ...kept],
  });
  expect(all[2].data).toEqual({ image: "logo:big" });
});

test("a bundle's names are rewritten anywhere, but for bare words, and what it lacks is told", () => {
  const { all, warnings } = atSite(
    [
      object("v1", "ConfigMap", { data: { runner: "a/job:2", flag: "--with=a/job:2", app: "nginx", image: "nginx" } }),
      pod({ name: "nginx", image: "nginx:latest" }, { name: "b", image: "a/job:3" }),
    ],
    ["a/job:2", "nginx"],
  );
  expect(all[0].data).toEqual({
    runner: "r.test/ns/job:2",
    flag: "--with=r.test/ns/job:2",
    app: "nginx",
    image: "r.test/ns/nginx",
  });
  expect(all[1].spec.containers[0]).toEqual({ name: "nginx", image: "r.test/ns/nginx:latest" });
  expect(warnings.map(({ problem }) => problem)).toEqual([
    expect.stringContaining('"a/job:3", which the bundle lacks'),
  ]);
});

test("collectors are rewritten, in a Secret too, and get the login", () => {
  const collectors = [{ run: { image: "busybox" } }, { runPod: { podSpec: { containers: [{ image: "a/probe:1" }] } } }];
  const spec = object("troubleshoot.sh/v1beta2", "SupportBundle", { spec: { collectors } });
  const metadata = { name: "s", labels: { "troubleshoot.sh/kind": "support-bundle" } };
  const { all, plan } = atSite([
    spec,
    object("v1", "Secret", { metadata, data: { spec: btoa(JSON.stringify(spec)) } }),
  ]);
  const login = { name: "app-registry" };
  const expected = [
    { run: { image: "r.test/ns/busybox", imagePullSecret: login } },
    { runPod: { podSpec: { containers: [{ image: "r.test/ns/probe:1" }], imagePullSecrets: [login] } } },
  ];
  expect(plan.troubleshoot.map((each: any) => each.spec.collectors)).toEqual([expected, expected]);
  expect(atob(all[0].data.spec)).toMatch(/r.test\/ns\/busybox.*r.test\/ns\/probe:1/);
});

test("a collision is refused with both images, wherever they are named", () => {
  const objects = [
    pod({ name: "c", image: "a/redis:7" }),
    object("x.test/v1", "Cache", { spec: { image: "b/redis:7" } }),
  ];
  expect(() => atSite(objects)).toThrow(/1.yaml: Images "a\/redis:7" and "b\/redis:7"/);
});
