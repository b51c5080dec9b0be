// Writes the console's files, gzipped, to the folder that is named.
import { join } from "node:path";
import { bundleConsole } from "../agent/service/console-files.ts";

const [folder] = process.argv.slice(2);
if (!folder) throw new Error("Usage: bun scripts/bundle-console.ts FOLDER");
for (const [name, bytes] of await bundleConsole()) await Bun.write(join(folder, `${name}.gz`), bytes);
