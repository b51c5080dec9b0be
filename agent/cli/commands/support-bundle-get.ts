import { checkDestination, saveBundle } from "../../support/bundle-delivery.ts";
import { BundleStore } from "../../support/bundle-store.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { BUNDLE_OUTPUT_FLAGS, bundleJson, describeBundle, readOutput, unknownBundle } from "../show-bundle.ts";

export const command: Command = defineCommand({
  summary: "Save a stored support bundle and its redaction report as files",
  arguments: "ID",
  flags: { ...BUNDLE_OUTPUT_FLAGS, ...AGENT_FLAGS },
  examples: ["agent support-bundle get 20260102-030405-0a1b2c3d --output shop.tar.gz"],
  async run(invocation) {
    const { flags, args, terminal } = invocation;
    const [id = ""] = args;
    const { destination, isJson } = readOutput(flags.output);
    checkDestination(destination);
    const bundles = new BundleStore((await openAgent(invocation)).store);
    const bundle = await bundles.get(id);
    if (!bundle) throw unknownBundle(id);
    const saved = await saveBundle(bundles, bundle, destination);
    if (isJson) terminal.json(bundleJson(bundle, saved));
    else terminal.print(describeBundle(bundle, saved));
  },
});
