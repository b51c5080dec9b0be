import { existsSync } from "node:fs";
import { setUpstream, type UpstreamEdit } from "../../lifecycle/upstream.ts";
import { isName } from "../../store/store.ts";
import { type Command, defineCommand, UsageError } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { PUSH_FLAGS } from "../flags/airgap.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";
import { readKeys, UPSTREAM_FLAGS, upstreamFrom } from "../flags/upstream.ts";
import { showUpstream } from "../show-upstream.ts";

export const command: Command = defineCommand({
  summary: "Change an app's upstream: its address, pin, trusted keys or credentials",
  description: "What is not named stays. --trust-key replaces all the pinned keys. No version is stored until a pull.",
  arguments: "[APP] [UPSTREAM]",
  flags: {
    version: { value: "V", help: "Pin to a label or a constraint such as ~1.4" },
    unpin: { help: "Follow the newest release again" },
    "add-trust-key": { value: "FILE", repeat: true, help: "Trust this key too" },
    "remove-trust-key": { value: "FILE", repeat: true, help: "Stop trusting this key" },
    "no-trust-keys": { help: "Stop checking signatures" },
    "no-credentials": { help: "Forget the stored credentials" },
    "forget-serial": { help: "Accept a channel that its vendor has begun anew" },
    ...OUTPUT_FLAGS,
    ...UPSTREAM_FLAGS,
    ...PUSH_FLAGS,
    ...AGENT_FLAGS,
  },
  examples: [
    "agent upstream set shop --version '~1.4'",
    "agent upstream set shop --add-trust-key vendor-2.pub",
    "agent upstream set shop --drop-folder /srv/bundles",
    "agent upstream set shop https://mirror.example.com/shop --upstream-token-file token",
  ],
  async run(invocation) {
    const { flags, args } = invocation;
    if (flags.unpin && flags.version) throw new UsageError("Give --version or --unpin, not both");
    if (flags["no-trust-keys"] && flags["trust-key"])
      throw new UsageError("Give --trust-key or --no-trust-keys, not both");
    const agent = await openAgent(invocation);
    const [first = "", second] = args;
    const namesApp = second !== undefined || (isName(first) && (!existsSync(first) || (await agent.store.find(first))));
    const app = await agent.store.app(namesApp ? first : undefined);

    const { kind } = app.settings;
    const { settings, credentials, bundle } = await upstreamFrom(invocation, namesApp ? second : args[0], kind);
    if (bundle) throw new UsageError('To take in a bundle, use "agent pull --airgap-bundle"');
    if (flags.version || flags.unpin) settings.pin = flags.version;
    if (flags["no-trust-keys"]) settings.trustKeys = undefined;
    const edit: UpstreamEdit = {
      settings,
      credentials,
      addKeys: await readKeys(flags["add-trust-key"] ?? [], settings.kind ?? kind),
      removeKeys: await readKeys(flags["remove-trust-key"] ?? [], kind),
      dropCredentials: flags["no-credentials"] ?? false,
      forgetSerial: flags["forget-serial"] ?? false,
    };
    if (Object.values(edit).every((part) => part !== true && Object.keys(part).length === 0)) {
      throw new UsageError("Nothing to change: give an UPSTREAM or a flag");
    }
    await showUpstream(invocation, await setUpstream(agent, app, edit), false);
  },
});
