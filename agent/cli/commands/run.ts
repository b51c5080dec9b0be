import { fstatSync } from "node:fs";
import type { Environment } from "../../host/environment.ts";
import { JobRunner } from "../../service/job-runner.ts";
import { Log } from "../../service/log.ts";
import { openNotifier } from "../../service/notify.ts";
import { Service } from "../../service/service.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, readNodeSpec } from "../flags/agent.ts";
import { POLICY_FLAGS } from "../flags/policy.ts";
import { checkAccess, SERVICE_FLAGS } from "../flags/service.ts";

export const command: Command = defineCommand({
  summary: "Run as a service: poll upstreams, store what is new, deploy it by policy, and serve the console and API",
  description: "It logs to stderr. SIGHUP reads the settings again and polls at once; SIGTERM stops it.",
  arguments: "",
  flags: { ...SERVICE_FLAGS, ...POLICY_FLAGS, ...AGENT_FLAGS },
  examples: [
    "agent run",
    "agent run --interval 5m --log-format json",
    "agent run --auto-deploy minor --window 02:00-04:00 --rollback-on-failure",
  ],
  async run(invocation) {
    const { env, terminal } = invocation;
    checkAccess(invocation.flags, readNodeSpec(invocation).settings);
    const service = new Service({
      readNode: () => readNodeSpec(invocation),
      log: new Log((line) => terminal.note(line), logsToJournal(env)),
      jobs: new JobRunner({ env }),
      notifier: openNotifier(env),
    });
    process.on("SIGHUP", () => service.reload());
    process.on("SIGTERM", () => service.stop());
    process.on("SIGINT", () => service.stop());
    await service.run();
  },
});

/** The variable is inherited by programs whose stderr leads elsewhere, so it names the stream. */
function logsToJournal(env: Environment): boolean {
  const { dev, ino } = fstatSync(2, { bigint: true });
  return env.JOURNAL_STREAM === `${dev}:${ino}`;
}
