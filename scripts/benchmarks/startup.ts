import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { compare, measure } from "./measure.ts";
import type { Scenario } from "./scenario.ts";

export const startup: Scenario = {
  summary: "agent --version, beside a compiled Bun hello",
  async *run(bench) {
    const hello = join(bench.folder, "hello");
    writeFileSync(`${hello}.ts`, 'console.log("hello");\n');
    const compile = [process.execPath, "build", "--compile", `${hello}.ts`, "--outfile", hello];
    await measure([{ command: compile }], bench.folder);
    yield await compare(bench, {
      subject: "--version",
      ours: () => [{ command: [bench.agent, "--version"] }],
      theirs: () => [{ command: [hello] }],
      maxTime: 2,
    });
  },
};
