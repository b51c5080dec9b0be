import { freshInputs, withContext } from "../../../core/inputs.ts";
import { format } from "../../../core/swarm/format.ts";
import { parseYaml } from "../../../core/yaml/index.ts";

export const NOW = new Date("2031-03-04T05:06:07Z");
export const WEB = "services:\n  web:\n    image: nginx\n";

export const given = (text) => ({ path: "given.yaml", bytes: Buffer.from(text) });
export const releaseText = (replicated, compose) =>
  `---\n# kind: replicated\n${replicated}\n---\n# kind: scheduler-swarm\n${compose}\n`;

/** Edits and renders a release. `after` is an earlier result, whose userdata and generated values carry over. */
export function renderSwarm(text, { set = {}, edit = {}, release = {}, site = {}, after, now = NOW }: any = {}) {
  const files = new Map([["app.yaml", Buffer.from(text)]]);
  const fresh = freshInputs({ version: "1.0.0", files, ...release }, { name: "board", namespace: "default", ...site });
  const inputs = { ...fresh, ...(after && { userdata: after.userdata, generated: after.generated }) };
  const settings = Object.entries(set).map(([key, value]) => ({ key, value }));
  const userdata = withContext(inputs, now, (context) => format.edit(context, { ...edit, set: settings })).result;
  const { result, context, warnings, secrets } = withContext({ ...inputs, userdata }, now, format.render);
  const texts = Object.fromEntries([...(result.files ?? [])].map(([path, bytes]) => [path, `${Buffer.from(bytes)}`]));
  const compose: any = parseYaml(result.printed ?? "");
  return { ...result, texts, compose, warnings, secrets: secrets(), generated: context.generated.entries() };
}

/** What a template prints, in a release that has a text item for each of `items`. */
export function printed(template, { items = {}, ...options }: any = {}) {
  const config = JSON.stringify([{ name: "all", items: Object.keys(items).map((name) => ({ name })) }]);
  const swarm = `swarm:\n  configs:\n  - name: out\n    value: ${JSON.stringify(`[${template}]`)}`;
  const text = releaseText(`config: ${config}\n${swarm}`, `${WEB}configs: {out: {external: true}}`);
  return renderSwarm(text, { ...options, set: { ...items, ...options.set } }).texts["configs/out"].slice(1, -1);
}
