import { InputError } from "../../../core/errors.ts";
import { decodeText } from "../../../core/text.ts";
import { readGivenFile } from "../../host/read.ts";
import { collectSupportBundle } from "../../support/bundle.ts";
import { checkDestination, hostOf, saveBundle, uploadBundle } from "../../support/bundle-delivery.ts";
import { BundleStore } from "../../support/bundle-store.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { BUNDLE_OUTPUT_FLAGS, bundleJson, describeBundle, readOutput } from "../show-bundle.ts";

export const command: Command = defineCommand({
  summary: "Collect a redacted support bundle, with a report of what was redacted",
  description: "It works with no cluster and with a broken app. Nothing is sent anywhere without --upload.",
  arguments: "[APP]",
  flags: {
    redactors: { value: "FILE", repeat: true, help: "Redactor specs of your own, run after the release's" },
    upload: { help: "Send it to where the release's spec says (afterCollection)" },
    ...BUNDLE_OUTPUT_FLAGS,
    ...AGENT_FLAGS,
  },
  examples: [
    "agent support-bundle",
    "agent support-bundle shop --redactors ours.yaml --output shop.tar.gz",
    "agent support-bundle --output shop.tar.gz -o json",
  ],
  async run(invocation) {
    const { flags, args, terminal } = invocation;
    const { destination, isJson } = readOutput(flags.output);
    checkDestination(destination);
    const redactors = (flags.redactors ?? []).map((file) => ({
      file,
      text: decodeText(readGivenFile(file).bytes, file),
    }));
    const agent = await openAgent(invocation);
    const { bundle, uploads, hasCluster } = await collectSupportBundle(agent, { app: args[0], redactors });
    const bundles = new BundleStore(agent.store);
    const saved = await saveBundle(bundles, bundle, destination).catch((error) => {
      terminal.note(`The bundle is in the store: "agent support-bundle get ${bundle.id} --output FILE" saves it`);
      throw error;
    });
    if (isJson) terminal.json(bundleJson(bundle, saved));
    else terminal.print(describeBundle(bundle, saved));
    if (!hasCluster) terminal.note("No cluster was read. If the app has one, --kubeconfig names it");

    if (flags.upload && uploads.length === 0) {
      const problem = "The bundle was not uploaded: no spec has afterCollection.uploadResultsTo";
      throw new InputError({ problem, remedy: "Send the saved file another way" });
    }
    for (const target of uploads) {
      if (flags.upload) {
        terminal.progress(`Uploading to ${hostOf(target.uri)}`);
        await uploadBundle(agent.network, bundles, bundle, target);
      }
      terminal.note(
        `${flags.upload ? "Uploaded" : "Nothing was sent. --upload would send it"} to ${hostOf(target.uri)}`,
      );
    }
  },
});
