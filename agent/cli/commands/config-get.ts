import { InputError } from "../../../core/errors.ts";
import { didYouMean } from "../../../core/suggest.ts";
import { getKey, stringifyYaml } from "../../../core/yaml/index.ts";
import { getConfig } from "../../lifecycle/config.ts";
import { versionOf } from "../../store/store.ts";
import { appAndKeys } from "../app-argument.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { OUTPUT_FLAGS, SECRET_FLAGS, SEQUENCE_FLAGS } from "../flags/output.ts";

export const command: Command = defineCommand({
  summary: "Print an app's settings, or the values of some keys",
  description:
    'As text, the settings are a YAML file that "config set" takes back. As JSON, they are a map of key to value.',
  arguments: "[APP] [KEY...]",
  flags: { ...SEQUENCE_FLAGS, ...SECRET_FLAGS, ...OUTPUT_FLAGS, ...AGENT_FLAGS },
  examples: ["agent config get", "agent config get shop db_password --show-secrets"],
  async run(invocation) {
    const { flags, args, terminal } = invocation;
    const agent = await openAgent(invocation);
    const { app, keys } = await appAndKeys(agent.store, args);
    const { document, values, lookUp } = await getConfig(
      agent,
      app,
      versionOf(app, flags.sequence),
      flags["show-secrets"] ?? false,
    );
    const chosen = keys.map((key): [string, string] => [
      key,
      getKey(values, key) ?? lookUp?.(key) ?? refuseKey(key, values),
    ]);
    if (flags.output === "json") terminal.json(keys.length > 0 ? Object.fromEntries(chosen) : values);
    else if (keys.length === 0) terminal.print(stringifyYaml(document, { portable: true }));
    else for (const [, value] of chosen) terminal.print(value.endsWith("\n") ? value : `${value}\n`);
  },
});

function refuseKey(key: string, values: Record<string, string>): never {
  throw new InputError({
    problem: `Unknown config key "${key}"`,
    remedy: didYouMean(key, Object.keys(values)) ?? 'Run "agent config get" to see the keys',
  });
}
