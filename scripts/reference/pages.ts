import { commandsPage } from "./commands.ts";
import { functionsPage } from "./functions.ts";

const NOTICE = '<!-- Generated: change the source, then run "bun scripts/generate-reference.ts". -->';

/** The text of each generated page, by its path in the project. */
export async function referencePages(): Promise<Record<string, string>> {
  const page = (blocks: string[]): string => `${[NOTICE, ...blocks].filter(Boolean).join("\n\n")}\n`;
  return {
    "docs/commands.md": page(await commandsPage()),
    "docs/template-functions.md": page(functionsPage()),
  };
}
