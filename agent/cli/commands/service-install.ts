import { checkInstallable, installUnit, requireSystemd } from "../../service/install-unit.ts";
import { UNIT_NAME } from "../../service/unit.ts";
import { type Command, defineCommand } from "../command.ts";
import { readNodeSpec, setUpAgent } from "../flags/agent.ts";
import { localUpstreams, planFrom, UNIT_FLAGS } from "../flags/unit.ts";

export const command: Command = defineCommand({
  summary: "Install the agent as a systemd service, and start it",
  description: "Remembers its flags and the proxy variables, and returns once the service is ready. Needs root.",
  arguments: "",
  flags: UNIT_FLAGS,
  examples: ["sudo agent service install", "sudo agent service install --interval 5m --user deploy"],
  async run(invocation) {
    const { flags, env, terminal } = invocation;
    requireSystemd();
    const plan = planFrom(invocation);
    checkInstallable(plan);
    // The service will not have this shell's variables, so the proxies in force are remembered as if given.
    const { httpProxy, httpsProxy, noProxy, ca } = readNodeSpec(invocation).settings.network;
    const proxies = {
      "http-proxy": httpProxy ?? flags["http-proxy"],
      "https-proxy": httpsProxy ?? flags["https-proxy"],
      "no-proxy": noProxy ?? flags["no-proxy"],
    };
    const variable = ["SSL_CERT_FILE", "NODE_EXTRA_CA_CERTS"].find((name) => env[name]);
    if (variable && !ca) {
      terminal.warn({ problem: `The service will not have ${variable}`, remedy: "Give that file to --ca-file" });
    }
    const { store } = await setUpAgent({ ...invocation, flags: { ...flags, ...proxies } });
    installUnit({ ...plan, upstreams: await localUpstreams(store) }, terminal);
    terminal.print(`${UNIT_NAME} is running as ${plan.user}, with its data in ${plan.dataDir}\n`);
    terminal.note(`Follow it with "journalctl -u ${UNIT_NAME} -f"`);
  },
});
