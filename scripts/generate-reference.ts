/** Writes the manual's reference pages from the tables of commands and template functions. */
import { join } from "node:path";
import { referencePages } from "./reference/pages.ts";

for (const [path, text] of Object.entries(await referencePages())) {
  await Bun.write(join(import.meta.dir, "..", path), text);
  console.error(`Wrote ${path}`);
}
