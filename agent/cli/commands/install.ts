import { install } from "../../lifecycle/install.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, setUpAgent } from "../flags/agent.ts";
import { PUSH_FLAGS } from "../flags/airgap.ts";
import { CHART_FLAGS, checkName, editFrom, INPUT_FLAGS, siteFrom } from "../flags/inputs.ts";
import { siteProxiesFrom } from "../flags/network.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";
import { OVERLAY_FLAGS, overlayFrom } from "../flags/overlay.ts";
import { POLICY_FLAGS } from "../flags/policy.ts";
import { DEPLOY_FLAGS } from "../flags/target.ts";
import { UPSTREAM_FLAGS, upstreamFrom } from "../flags/upstream.ts";
import { runChange } from "../outcome.ts";

export const command: Command = defineCommand({
  summary: "Install an app: render its release and store it as version 0",
  description: [
    "UPSTREAM is a release's folder or tarball; a channel in a folder, at http(s):// or at s3://BUCKET/PREFIX;",
    "a Helm repository's URL with --chart; oci://HOST/PATH/CHART; replicated://APP[/CHANNEL] with a license;",
    "or an air gap bundle (FILE.airgap) or a folder of them, whose images are pushed to --registry.",
    "It is remembered, with all the flags, for later pulls.",
  ].join("\n"),
  arguments: "UPSTREAM",
  flags: {
    name: { value: "APP", help: "The app's name (default: the release's own)" },
    version: { value: "V", help: "Pin to a label or a constraint such as ~1.4; for a folder or tarball, its label" },
    ...OVERLAY_FLAGS,
    ...INPUT_FLAGS,
    ...CHART_FLAGS,
    ...DEPLOY_FLAGS,
    ...OUTPUT_FLAGS,
    ...UPSTREAM_FLAGS,
    ...PUSH_FLAGS,
    ...POLICY_FLAGS,
    ...AGENT_FLAGS,
  },
  examples: [
    "agent install ./release --config-values config.yaml --overlay ./overlay",
    "agent install shop-1.4.2.tgz --values values.yaml --set replicaCount=2",
    "agent install shop.tar.gz --name shop --namespace shop --license-file license.yaml",
    "agent install https://releases.example.com/shop/stable --trust-key vendor.pub --version '~1.4'",
    "agent install https://charts.example.com --chart shop",
    "agent install shop-1.4.2.airgap --registry registry.example.com/shop --trust-key vendor.pub",
  ],
  async run(invocation) {
    const { flags, args } = invocation;
    const { settings, credentials, bundle } = await upstreamFrom(invocation, args[0]);
    const options = {
      settings: { upstream: "", ...settings },
      credentials,
      bundle,
      name: checkName(flags.name, "--name"),
      version: flags.version,
      site: { ...siteFrom(flags), ...siteProxiesFrom(flags) },
      edit: editFrom(flags),
      overlay: overlayFrom(flags),
    };
    return runChange(
      invocation,
      () => setUpAgent(invocation),
      (agent) => install(agent, options),
    );
  },
});
