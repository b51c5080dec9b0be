import { expect, test } from "bun:test";
import fc from "fast-check";
import { complete } from "../../../agent/cli/completion/complete.ts";
import { splitWords } from "../../../agent/cli/completion/words.ts";
import { LIMIT_FLAGS } from "../../../agent/cli/flags/limits.ts";
import { COMMANDS } from "../../../agent/cli/table.ts";

const at = (line: string) => complete(splitWords(line), async () => ["shop"]);
const offered = async (line: string) => (await at(line)).candidates.map(({ word }) => word);

test("every command and flag in the table is offered, but for hidden commands", async () => {
  for (const [name, load] of Object.entries(COMMANDS)) {
    const { command } = await load();
    expect((await offered(name)).includes(name.split(" ").at(-1)!), name).toBe(!command.hidden);
    const flags = [...Object.keys({ ...command.flags, ...LIMIT_FLAGS }), "help"].map((flag) => `--${flag}`);
    expect(await offered(`${name} --`), name).toEqual(flags);
  }
});

test.each([
  ["a command that has both subcommands and an app", "support-bundle ", ["list", "get", "delete", "shop"], undefined],
  ["an optional app, or the argument after it", "upload ", ["shop"], "folders"],
  ["the argument after the app", "upload shop ", [], "folders"],
  ["nothing past the last argument", "pull shop ", [], undefined],
  ["a repeated argument", "fleet a b ", [], "files"],
  ["a flag's value is no argument", "pull --version 1.0.0 ", ["shop"], undefined],
  ["a switch takes no value", "pull --deploy ", ["shop"], undefined],
  ["a switch after =", "pull --deploy=", ["true", "false"], undefined],
  ["a flag before the command", "--data-dir ", [], "folders"],
  ["the command after such a flag", "--data-dir x pul", ["pull"], undefined],
  ["a command after help", "help config s", ["set"], undefined],
  ["a flag that was given", "pull --deploy --depl", [], undefined],
  ["a flag that may repeat", "render --values a --valu", ["--values"], undefined],
  ["no flag after --", "render -- --val", [], "files"],
  ["an unknown command", "instal ", [], undefined],
  ["a shell", "completion ", ["bash", "zsh"], undefined],
])("completion: %s", async (_rule, line, words, paths) => {
  expect([await offered(line), (await at(line)).paths]).toEqual([words, paths as any]);
});

test("words come back whole, however they are quoted", () => {
  const quotings = [
    (word: string) => `'${word.replaceAll("'", "'\\''")}'`,
    (word: string) => `"${word.replace(/[\\"$`]/g, "\\$&")}"`,
    (word: string) => word.replace(/\W/g, "\\$&") || "''",
  ];
  fc.assert(
    fc.property(fc.array(fc.string(), { minLength: 1 }), fc.constantFrom(...quotings), (words, quote) => {
      expect(splitWords(words.map(quote).join("  "))).toEqual(words);
    }),
    { seed: 1 },
  );
});
