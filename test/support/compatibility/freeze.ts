// Run by scripts/freeze.
import { version } from "../../../package.json";
import { removeScratchFolders } from "../agent.ts";
import { declaredInterface } from "./declared.ts";
import { interfaceFile, siteArchive } from "./fixture.ts";
import { formatInterface } from "./interface.ts";
import { observedInterface } from "./observed.ts";
import { writeSite } from "./write-site.ts";

try {
  console.error("Recording the interface");
  const statements = formatInterface({ ...(await declaredInterface()), ...(await observedInterface()) });
  console.error("Writing the stores");
  await Bun.write(siteArchive(version), await writeSite());
  await Bun.write(interfaceFile(version), statements);
} finally {
  removeScratchFolders();
}
