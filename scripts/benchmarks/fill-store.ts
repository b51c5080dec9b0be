/** Edits the app in a data folder until it has so many versions. It is a process of its own, to keep the benchmark small. */

import { openAgent } from "../../agent/cli/flags/agent.ts";
import type { Agent } from "../../agent/lifecycle/agent.ts";
import { setConfig } from "../../agent/lifecycle/config.ts";

const [dataDir = "", count = ""] = process.argv.slice(2);
const terminal: Agent["report"] = { warn: ({ problem }) => console.error(problem), progress: () => undefined };
const agent = await openAgent({ flags: { "data-dir": dataDir }, env: {}, terminal } as Parameters<typeof openAgent>[0]);

let app = await agent.store.app(undefined);
for (let sequence = 1; sequence < Number(count); sequence++) {
  ({ app } = await setConfig(agent, app, { set: [{ key: "hostname", value: `host-${sequence}.example.com` }] }));
}
if (app.history.versions.length !== Number(count))
  throw new Error(`Only ${app.history.versions.length} versions were kept`);
