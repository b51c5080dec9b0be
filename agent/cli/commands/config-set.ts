import { readGivenFile } from "../../host/read.ts";
import { setConfig } from "../../lifecycle/config.ts";
import { type Command, defineCommand, UsageError } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { CHART_FLAGS, editFrom, INPUT_FLAGS, siteChangesFrom } from "../flags/inputs.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";
import { DEPLOY_FLAGS } from "../flags/target.ts";
import { runChange } from "../outcome.ts";

export const command: Command = defineCommand({
  summary: "Change settings; one edit makes one version",
  description: "Whatever is not named keeps its value.",
  arguments: "[APP] [KEY=VALUE...]",
  flags: {
    "from-file": { value: "KEY=FILE", repeat: true, help: "Take a value from a file, with its line ends (- is stdin)" },
    unset: { value: "KEY", repeat: true, help: "Go back to the release's default" },
    ...INPUT_FLAGS,
    ...CHART_FLAGS,
    ...DEPLOY_FLAGS,
    ...OUTPUT_FLAGS,
    ...AGENT_FLAGS,
  },
  examples: [
    "agent config set hostname=shop.example.com replicas=3",
    "agent config set image.tag=1.4.2 --unset resources.limits",
    "agent config set shop --from-file tls_cert=cert.pem",
    "agent config set shop --config-values config.yaml --license-file renewed.yaml",
  ],
  async run(invocation) {
    const { flags, args } = invocation;
    const name = args[0]?.includes("=") ? undefined : args[0];
    const typed = args.slice(name === undefined ? 0 : 1).map(splitPair);
    const fromFiles = (flags["from-file"] ?? [])
      .map(splitPair)
      .map(({ key, value }) => ({ key, value: readGivenFile(value) }));
    const edit = { ...editFrom(flags), set: [...typed, ...fromFiles], unset: flags.unset };
    const site = siteChangesFrom(flags);
    if (
      Object.values({ ...edit, ...site })
        .flat()
        .every((part) => part === undefined)
    ) {
      throw new UsageError("Nothing to set: give KEY=VALUE, --from-file, --unset or a file of values");
    }
    return runChange(
      invocation,
      () => openAgent(invocation),
      async (agent) => setConfig(agent, await agent.store.app(name), edit, site),
    );
  },
});

function splitPair(pair: string, index: number): { key: string; value: string } {
  const equals = pair.indexOf("=");
  // The word is not repeated: it may be a password that lost its key.
  if (equals < 1) throw new UsageError(`Setting ${index + 1} is not of the form KEY=VALUE`);
  return { key: pair.slice(0, equals), value: pair.slice(equals + 1) };
}
