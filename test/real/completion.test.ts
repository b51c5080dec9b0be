import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { mkdirSync, symlinkSync } from "node:fs";
import { AGENT, Host } from "../support/agent.ts";
import { until } from "../support/service.ts";
import { configMapOf } from "../support/shop.ts";

let host: Host;

beforeAll(() => {
  host = new Host({ "my release/a.yaml": configMapOf("a", "b: c"), "patches/a.yaml": "", "password.txt": "" });
  host.ok(["install", "my release", "--name", "shop"]);
  host.ok(["install", "my release", "--name", "warehouse", "--data-dir", "home/other data"]);
  host.write({
    "home/functions/_agent": host.ok(["completion", "zsh"]).stdout,
    "home/.local/share/bash-completion/completions/agent": host.ok(["completion", "bash"]).stdout,
  });
  mkdirSync(host.path("home/bin"));
  symlinkSync(AGENT, host.path("home/bin/agent"));
});

/** An interactive shell on a terminal of its own. */
function startShell(command: string[], setUp: string) {
  let screen = "";
  const HOME = host.path("home");
  const child = Bun.spawn(command, {
    cwd: host.folder,
    env: { PATH: `${HOME}/bin:/usr/bin:/bin`, HOME, TERM: "vt100", AGENT_DATA_DIR: host.dataDir },
    terminal: {
      cols: 200,
      rows: 100,
      data(_terminal, bytes) {
        screen += Buffer.from(bytes);
      },
    },
  });
  const terminal = child.terminal!;
  const expectOnScreen = (pattern: RegExp) =>
    until(
      () => pattern.exec(screen),
      () => screen,
    );
  terminal.write(`PS1='$ '; ${setUp}; echo ready$((6 * 7))\r`);
  return {
    ready: expectOnScreen(/ready42/),
    stop: () => child.kill("SIGKILL"),
    /** Types the keys, then has the shell print the line's words in place of running it. */
    async type(keys: string) {
      screen = "";
      terminal.write(`${keys}\x01printf '\\074%s\\076' \r`);
      const [printed] = await expectOnScreen(/<.*>(?=[\s\S]*\$ )/);
      return { words: printed.slice(1, -1).split("><").slice(1), screen };
    },
  };
}

const BASH = ["bash", "--norc", "-i"];
const ZSH = ["zsh", "-f", "-i"];

describe.each([
  ["bash, sourced", BASH, "source <(agent completion bash)"],
  ["bash, saved for bash-completion", BASH, "source /usr/share/bash-completion/bash_completion"],
  ["zsh, sourced", ZSH, "source <(agent completion zsh)"],
  ["zsh, saved in fpath", ZSH, "fpath+=(~/functions); autoload -Uz compinit; compinit -D"],
])("%s", (_how, command, setUp) => {
  let shell: ReturnType<typeof startShell>;
  beforeAll(async () => {
    shell = startShell(command, setUp);
    await shell.ready;
  });
  afterAll(() => shell.stop());

  test.each([
    ["a command", "agent inst\t", ["install"]],
    ["a command of two words", "agent conf\treg\t", ["config", "regenerate"]],
    ["a flag", "agent install --overl\t", ["install", "--overlay"]],
    ["a flag's choice", "agent versions -o j\t", ["versions", "-o", "json"]],
    ["a choice after =", "agent versions --output=j\t", ["versions", "--output=json"]],
    ["an app", "agent pull sh\t", ["pull", "shop"]],
    [
      "another data folder's app",
      "agent diff --data-dir 'home/other data' w\t",
      ["diff", "--data-dir", "home/other data", "warehouse"],
    ],
    ["a file", "agent render --values pas\t", ["render", "--values", "password.txt"]],
    ["a file after =", "agent render --values=pas\t", ["render", "--values=password.txt"]],
    ["a file after a key", "agent render --set-file a=pas\t", ["render", "--set-file", "a=password.txt"]],
    ["folders alone", "agent install --overlay pa\ta", ["install", "--overlay", "patches/a"]],
    ["a path with a space", "agent render my\ta\t", ["render", "my release/a.yaml"]],
    ["a path in an open quote", 'agent render "my release/a\t', ["render", "my release/a.yaml"]],
    ["no path where text is wanted", "agent install --name pas\t", ["install", "--name", "pas"]],
    ["in the middle of a line", "agent vers shop\x02\x02\x02\x02\x02\t", ["versions", "shop"]],
    ["the program named by its path", "~/bin/agent inst\t", ["install"]],
  ])("completes %s", async (_what, keys, words) => {
    expect((await shell.type(keys)).words).toEqual(words);
  });

  test("lists what is ambiguous", async () => {
    const { screen } = await shell.type("agent store \t\t");
    for (const word of ["keygen", "encrypt", "verify", "migrate"]) expect(screen).toContain(word);
  });
});
