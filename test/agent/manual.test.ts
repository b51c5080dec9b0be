import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { LIMIT_FLAGS } from "../../agent/cli/flags/limits.ts";
import { parseCommandLine } from "../../agent/cli/parse.ts";
import { COMMANDS } from "../../agent/cli/table.ts";
import { anchor } from "../../scripts/reference/markdown.ts";
import { referencePages } from "../../scripts/reference/pages.ts";
import { PROJECT } from "../support/agent.ts";
import { PAGES, readPage, shellBlocks } from "../support/manual.ts";

const withoutExamples = (page: string) => readPage(page).replace(/^```.*?^```/gms, "");

function linksOf(page: string) {
  return [...withoutExamples(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].map(([link, path, fragment]) => ({
    link,
    target: path ? join(dirname(page), path) : page,
    fragment,
  }));
}

function hasHeading(page: string, fragment: string) {
  return [...withoutExamples(page).matchAll(/^#+ (.*)/gm)].some(([, heading]) => anchor(heading) === fragment);
}

/** The words after "agent" on each line that starts with it, up to a comment or the shell's next operator. */
function commandLinesOf(page: string) {
  const text = shellBlocks(page).join("").replaceAll("\\\n", "");
  return [...text.matchAll(/^(?:sudo )?agent (\w.*)/gm)].map(([, line]) =>
    line.split(/ (?:[#|<>]|&&)/)[0].match(/(?:'[^']*'|"[^"]*"|\S)+/g),
  );
}

test('the generated pages are current; if not, run "bun scripts/generate-reference.ts"', async () => {
  for (const [page, text] of Object.entries(await referencePages())) expect(readPage(page)).toBe(text);
});

test("the README links to every page", () => {
  const linked = linksOf("README.md").map(({ target }) => target);
  expect(PAGES.filter((page) => page !== "README.md" && !linked.includes(page))).toEqual([]);
});

test("every link leads to a file, and to a heading if it names one", () => {
  const broken = PAGES.flatMap((page) =>
    linksOf(page)
      .filter(
        ({ target, fragment }) => !existsSync(join(PROJECT, target)) || (fragment && !hasHeading(target, fragment)),
      )
      .map(({ link }) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test.each(PAGES.filter((page) => commandLinesOf(page).length > 0))("the commands in %s are valid", async (page) => {
  for (const words of commandLinesOf(page)) {
    const length = COMMANDS[words.slice(0, 2).join(" ")] ? 2 : 1;
    const name = words.slice(0, length).join(" ");
    expect(Object.keys(COMMANDS)).toContain(name);
    const { command } = await COMMANDS[name]();
    const flags = { ...command.flags, ...LIMIT_FLAGS };
    expect(() => parseCommandLine({ ...command, flags }, words.slice(length), {})).not.toThrow();
  }
});
