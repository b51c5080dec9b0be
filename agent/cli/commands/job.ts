import { InputError, messageOf } from "../../../core/errors.ts";
import { setLimits } from "../../../core/limits.ts";
import { useCredentials } from "../../host/credentials.ts";
import { keepOwnerOf } from "../../host/owner.ts";
import { explainFileError } from "../../host/system-error.ts";
import { JOBS, type JobMessage, type JobRequest } from "../../service/jobs.ts";
import { openNodeAgent } from "../../service/node.ts";
import { type Command, defineCommand, UsageError } from "../command.ts";

export const command: Command = defineCommand({
  summary: 'Do one piece of work for "agent run", which alone starts this',
  hidden: true,
  arguments: "",
  flags: {},
  examples: ["agent job < request.json"],
  async run({ env, terminal }) {
    // A reload that is sent to every process of the service must not end its jobs.
    process.on("SIGHUP", () => {});
    const { job, args, node } = await readRequest();
    const send = (message: JobMessage): void => terminal.print(`${JSON.stringify(message)}\n`);
    // The service enforces the time limit, unless it was killed.
    setTimeout(() => process.exit(1), JOBS[job].timeoutMs);
    try {
      setLimits(node.settings.limits ?? {});
      keepOwnerOf(node.dataDir);
      useCredentials(env.CREDENTIALS_DIRECTORY);
      const agent = await openNodeAgent(node, {
        progress: (text) => send({ type: "progress", text }),
        warn: (problem) => send({ type: "warning", problem }),
      });
      send({ type: "result", value: await JOBS[job].run(agent, args as never) });
      return 0;
    } catch (thrown) {
      const error = explainFileError(thrown);
      const fault = { problem: messageOf(error), remedy: "This looks like a fault in the agent" };
      send({ type: "failure", problems: error instanceof InputError ? error.problems : [fault] });
      return 1;
    }
  },
});

async function readRequest(): Promise<JobRequest> {
  const request: JobRequest | undefined = await Bun.stdin.json().catch(() => undefined);
  if (request?.node && Object.hasOwn(JOBS, request.job)) return request;
  throw new UsageError('The input is not a job: this command is for "agent run" to start');
}
