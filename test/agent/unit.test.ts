import { expect, test } from "bun:test";
import { credentialName } from "../../agent/host/credentials.ts";
import { unitText } from "../../agent/service/unit.ts";

const PLAN = { binary: "/usr/local/bin/agent", dataDir: "/var/lib/longshore", user: "longshore", upstreams: [] };
const linesOf = (change) => unitText({ ...PLAN, ...change }).split("\n");

test.each([
  ["the service reports that it is ready", {}, "Type=notify"],
  ["a missed watchdog is no crash of the runtime", {}, "WatchdogSignal=SIGKILL"],
  ["only the data folder is named", {}, 'ExecStart="/usr/local/bin/agent" run --data-dir "/var/lib/longshore"'],
  ["the data folder is writable", {}, 'ReadWritePaths="/var/lib/longshore"'],
  ["the user is the one chosen", { user: "ops" }, "User=ops"],
  [
    "spaces, percent signs, dollars and quotes reach the command as they are",
    { binary: "/opt/my 100%/agent", dataDir: '/srv/%h $HOME "a\\b"' },
    'ExecStart="/opt/my 100%%/agent" run --data-dir "/srv/%%h $$HOME \\"a\\\\b\\""',
  ],
  ["a dollar is plain outside a command", { dataDir: "/srv/$a %b" }, 'ReadWritePaths="/srv/$a %%b"'],
  ["a data folder in a home is bound in", { dataDir: "/home/me/data" }, 'BindPaths="/home/me/data"'],
  [
    "a package in a home folder is bound in with its libraries",
    { binary: "/home/ops/node_modules/longshore/bin/agent", sources: "/home/ops/node_modules" },
    'BindReadOnlyPaths="-/home/ops/node_modules"',
  ],
  ["a binary in root's home is bound in", { binary: "/root/agent" }, 'BindReadOnlyPaths="-/root/agent"'],
  ["a temporary upstream is bound in", { upstreams: ["/tmp/a b"] }, 'BindReadOnlyPaths="-/tmp/a b"'],
  [
    "the key is a credential",
    { encryptionKeyFile: "/root/my 1%.key" },
    `LoadCredential=${credentialName("/root/my 1%.key")}:/root/my 1%%.key`,
  ],
  ["a new systemd backs off", { systemdVersion: 254 }, "RestartMaxDelaySec=300"],
])("%s", (_rule, change, line) => {
  expect(linesOf(change)).toContain(line);
});

test.each([
  ["a visible upstream is not bound", { upstreams: ["/srv/channel", "/tmpfiles"] }, /^Bind/m],
  ["an upstream in the data folder stays writable", { dataDir: "/tmp/d", upstreams: ["/tmp/d/u"] }, /^BindRead/m],
  ["an old systemd gets no setting it does not know", { systemdVersion: 252 }, /^Restart(Steps|Max)/m],
])("%s", (_rule, change, pattern) => {
  expect(unitText({ ...PLAN, ...change })).not.toMatch(pattern);
});

test.each([
  [{ dataDir: "/srv/a\nb" }, "control character"],
  [{ upstreams: ["/tmp/a\nb"] }, "control character"],
  [{ binary: "/opt/it's/agent" }, "a quote or backslash"],
  [{ encryptionKeyFile: "/etc/key\\" }, "at the end"],
])("%j is refused", (change, words) => {
  expect(() => linesOf(change)).toThrow(words);
});

test("a credential's name never changes, as installed units hold it", () => {
  expect(credentialName("abc")).toBe("file-ba7816bf8f01cfea");
});
