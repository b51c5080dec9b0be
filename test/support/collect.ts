import { Network } from "../../agent/net/network.ts";
import { collect } from "../../agent/support/collectors/index.ts";

/** Runs collectors into memory. A link holds the text of its file. */
export async function collected(entries: any[], options: any = {}) {
  const files = new Map<string, string>();
  const results = await collect(entries, {
    cluster: undefined,
    network: new Network({}),
    namespace: "shop",
    sink: async ({ path, content, links = [] }) => {
      const bytes = content instanceof Uint8Array ? [content] : await Array.fromAsync(content);
      for (const name of [path, ...links]) files.set(name, Buffer.concat(bytes).toString());
    },
    ...options,
  });
  const errors = results.flatMap((result) => result.errors);
  return { files, results, errors, json: (path: string) => JSON.parse(files.get(path) ?? "null") };
}
