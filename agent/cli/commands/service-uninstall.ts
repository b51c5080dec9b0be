import { requireSystemd, uninstallUnit } from "../../service/install-unit.ts";
import { UNIT_NAME } from "../../service/unit.ts";
import { type Command, defineCommand } from "../command.ts";

export const command: Command = defineCommand({
  summary: "Stop the systemd service and remove its unit",
  description: "Keeps the data folder, the user who owns it, and whatever is deployed. Needs root.",
  arguments: "",
  flags: { "data-dir": { value: "DIR", help: "Has no effect: a host has one service, and its data is kept" } },
  examples: ["sudo agent service uninstall"],
  async run({ terminal }) {
    requireSystemd();
    terminal.print(
      uninstallUnit() ? `Removed ${UNIT_NAME}. Its data folder and user are kept\n` : `${UNIT_NAME} is not installed\n`,
    );
  },
});
