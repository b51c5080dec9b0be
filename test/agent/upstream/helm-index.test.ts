import { expect, test } from "bun:test";
import fc from "fast-check";
import { stringify } from "yaml";
import { Network } from "../../../agent/net/network.ts";
import { parseIndex, pickChart } from "../../../agent/upstream/helm-index.ts";
import { open } from "../../../agent/upstream/helm-repository.ts";
import { packArchive } from "../../../core/archive.ts";
import { sha256 } from "../../../core/files.ts";
import { stringifyYaml } from "../../../core/yaml/index.ts";
import { QUIET } from "../../support/app-history.ts";
import { chartFiles, chartYaml } from "../../support/charts.ts";

function* pieces(text: string, size: number) {
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

test("the chart's entries are found in any layout, however the stream is cut", async () => {
  const prose = fc.array(fc.constantFrom("\n", "web:", "entries:", "- ", " ", '"', "\\", "é", "#", "}]", "{"), {
    maxLength: 30,
  });
  const entry = fc.record({
    description: prose.map((words) => words.join("")),
    version: fc.constantFrom("1.0.0", "1.10", "2.0.0+b"),
    urls: fc.constantFrom("a.tgz", "https://a.test/é.tgz").map((url) => [url]),
  });
  const charts = fc.dictionary(
    fc.constantFrom("web", "web-2", "entries", "123", "true"),
    fc.array(entry, { maxLength: 3 }),
  );
  const writers = fc.constantFrom(
    (index) => stringifyYaml(index),
    (index) => `# Charts\n---\n${stringify(index, { indent: 4, lineWidth: 30, aliasDuplicateObjects: false })}`,
    (index) => stringifyYaml(index).replaceAll("\n", "\r\n"),
    (index) => JSON.stringify(index),
    (index) => JSON.stringify(index, null, 2),
  );
  await fc.assert(
    fc.asyncProperty(charts, writers, fc.integer({ min: 1, max: 300 }), async (entries, write, size) => {
      const picked = await pickChart(pieces(write({ apiVersion: "v1", entries, other: { web: [{}] } }), size), "web");
      expect(picked.names.sort()).toEqual(Object.keys(entries).sort());
      expect(picked.offers).toEqual((entries.web ?? []).map(({ version, urls }) => ({ version, address: urls[0] })));
    }),
    { seed: 5, numRuns: 500 },
  );
});

test.each([
  "entries: {web: [{version: 1.10, urls: [a]}]}",
  "{entries: {web: [{version: 1.10, urls: [a]}]}}",
  "entries:\n  db:\n  - urls: &u [a]\n  web:\n  - version: 1.10\n    urls: *u\n",
])("%j is left to a whole parse", async (text) => {
  expect(await pickChart(pieces(text, 9), "web")).toBeUndefined();
  expect(parseIndex(text, "web", "index.yaml").offers).toEqual([{ version: "1.10", address: "a" }]);
});

const serve = (fetch) => Bun.serve({ hostname: "127.0.0.1", port: 0, fetch });
const context = { network: new Network({}), report: QUIET, credentials: { token: "t" }, trustKeys: [] } as any;

test.each([
  ["<html>\n  <p>Log in: now</p>", "is not the index of a Helm repository"],
  ["", "is not the index of a Helm repository"],
  ["entries:\n  webs: []", 'Did you mean "webs"?'],
  ["entries:\n  web:\n  - version: [", "index.yaml:3"],
])("%j is refused", async (body, said) => {
  using server = serve(() => new Response(body));
  await expect(open(`helm+${server.url}#web`, context).list(undefined)).rejects.toThrow(said);
});

test("an idle poll is one conditional request, and only the repository's origin gets credentials", async () => {
  const archive = packArchive(chartFiles({ "web/Chart.yaml": chartYaml("web") }));
  const seen = [];
  const answer = ({ url, headers }) => {
    seen.push([url, headers.get("authorization")]);
    if (url.endsWith(".tgz")) return new Response(archive);
    if (headers.get("if-none-match") === '"1"') return new Response(null, { status: 304 });
    const web = [`${other.url}b.tgz`, "a.tgz"].map((at, n) => ({
      version: `1.${10 - n}.0`,
      urls: [at],
      digest: sha256(archive),
    }));
    return new Response(stringifyYaml({ entries: { web } }), { headers: { etag: '"1"' } });
  };
  using other = serve(answer);
  using server = serve(answer);
  const upstream = open(`helm+${server.url}charts#web`, context);
  const listing = await upstream.list(undefined);
  seen.length = 0;
  expect(await upstream.list(listing)).toBe(listing);
  for (const offer of listing.offers) await upstream.fetch(offer);
  expect(seen).toEqual([
    [`${server.url}charts/index.yaml`, "Bearer t"],
    [`${server.url}charts/a.tgz`, "Bearer t"],
    [`${other.url}b.tgz`, null],
  ]);
});
