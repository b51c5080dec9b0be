import { afterEach, expect, test } from "bun:test";
import { Host } from "../support/agent.ts";
import { startApi } from "../support/api.ts";
import { endServices } from "../support/service.ts";
import { installedShop } from "../support/shop.ts";

afterEach(endServices);

const redactorOf = (name: string, removals: object) =>
  JSON.stringify({
    apiVersion: "troubleshoot.sh/v1beta2",
    kind: "Redactor",
    metadata: { name: "ours" },
    spec: { redactors: [{ name, removals }] },
  });
const reportOf = (id: string) => `/troubleshoot/supportbundle/${id}/redactions`;

test("a bundle is collected, browsed by its report, downloaded and deleted", async () => {
  const { ok, call, api } = await startApi(installedShop());
  const redactors = [redactorOf("label", { values: ["pending"] }), redactorOf("idle", { values: ["nowhere-at-all"] })];
  const { warnings, ...bundle } = await ok("POST", "/apps/shop/support-bundles", { redactors });
  expect(bundle.redactions.unmatched).toEqual([expect.stringContaining("idle")]);
  expect((await ok("GET", "/apps/shop/support-bundles")).bundles).toEqual([bundle]);
  const path = `/support-bundles/${bundle.id}`;
  expect(await ok("GET", path)).toMatchObject(bundle);

  const { byRedactor } = (await ok("GET", reportOf(bundle.id))).redactions;
  const { file, line } = byRedactor[Object.keys(byRedactor).find((name) => name.includes("label"))!][0];
  expect((await ok("GET", `${path}/files`)).files.map(({ path }) => path)).toContain(file);
  const text = await (await api(`/api/v1${path}/file?path=${encodeURIComponent(file)}`)).text();
  expect(text.split("\n")[line - 1]).toContain("***HIDDEN***");
  expect((await call("GET", `${path}/file?path=absent`)).status).toBe(404);

  const { entries } = await ok("GET", `${path}/redacted-lines`);
  const ours = { redactor: "label.literal.0", builtIn: false, file, lines: expect.arrayContaining([line]) };
  expect(entries).toContainEqual(ours);
  expect(entries.flatMap(({ lines }) => lines)).toHaveLength(bundle.redactions.total);
  const lines = `${path}/lines?path=${encodeURIComponent(file)}`;
  const redacted = { number: line, text: text.split("\n")[line - 1] };
  expect(await ok("GET", `${lines}&from=${line}&count=1`)).toEqual({
    lines: [redacted],
    next: line + 1,
    binary: false,
  });
  expect((await ok("GET", `${lines}&from=end&find=HIDDEN`)).lines).toContainEqual(redacted);
  for (const bad of ["from=0", "from=last", "count=2001"])
    expect((await call("GET", `${lines}&${bad}`)).status).toBe(400);
  expect((await call("GET", `${path}/lines?path=absent`)).status).toBe(404);

  const archive = await (await api(`/api/v1${path}/download`)).bytes();
  expect(archive.length).toBe(bundle.size);
  expect(await (await new Bun.Archive(archive).files()).get(`${bundle.name}/${file}`)?.text()).toBe(text);

  await ok("DELETE", path);
  for (const gone of [path, `${path}/download`, `${path}/redacted-lines`, lines, reportOf(bundle.id)])
    expect((await call("GET", gone)).status).toBe(404);
  expect((await call("DELETE", path)).status).toBe(404);
});

test("a redactor that does not compile stops the bundle, and is named", async () => {
  const { ok, call } = await startApi(new Host());
  const redactors = [redactorOf("unclosed", { regex: [{ redactor: "(" }] })];
  expect(await call("POST", "/support-bundles", { redactors })).toMatchObject({
    status: 422,
    text: expect.stringContaining("unclosed"),
  });
  expect((await ok("GET", "/support-bundles")).bundles).toEqual([]);
});

test("the redactions routes keep KOTS's shapes and codes", async () => {
  const { ok, call } = await startApi(new Host());
  const path = reportOf((await ok("POST", "/support-bundles")).id);
  const record = { redactorName: "ip", charactersRemoved: 3, line: 2, file: "a.log", isDefaultRedactor: true };
  const redactions = { byRedactor: { ip: [record] }, byFile: { "a.log": [record] } };
  expect(await call("PUT", path, { redactions })).toMatchObject({ status: 201, text: "" });
  for (const bad of ["{", {}, { redactions: { byFile: 1 } }]) expect((await call("PUT", path, bad)).status).toBe(400);
  expect(await ok("GET", path)).toEqual({ redactions, success: true });

  await ok("PUT", path, { redactions: { byRedactor: null, byFile: null } });
  expect((await ok("GET", path)).redactions).toEqual({ byRedactor: {}, byFile: {} });
  expect(await call("GET", reportOf("unknown"))).toMatchObject({
    status: 404,
    body: { redactions: { byRedactor: null, byFile: null } },
  });
  expect((await call("PUT", reportOf("unknown"), { redactions })).status).toBe(404);
});
