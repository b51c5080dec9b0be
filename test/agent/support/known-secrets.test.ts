import { expect, test } from "bun:test";
import { join } from "node:path";
import { openNodeAgent } from "../../../agent/service/node.ts";
import { DEFAULT_SETTINGS, saveSettings } from "../../../agent/settings/node.ts";
import { knownSecrets } from "../../../agent/support/known-secrets.ts";
import { saveCredentials } from "../../../agent/upstream/credentials.ts";
import { scratchFolder, writeTree } from "../../support/agent.ts";

test("the node's credentials are known, and one that cannot be read stops no other", async () => {
  const dataDir = scratchFolder();
  writeTree(dataDir, {
    token: "report-token\n",
    "config.json": JSON.stringify({ auths: { "registry.test": { auth: btoa("me:docker-password") } } }),
  });
  const bucket = { endpoint: "http://127.0.0.1:1", bucket: "b", region: "r", prefix: "", pathStyle: true };
  saveSettings(dataDir, {
    ...DEFAULT_SETTINGS,
    store: { kind: "external", ...bucket, accessKeyId: "store-id", secretAccessKey: "store-secret" },
    encryptionKeyFile: join(dataDir, "missing"),
    reportTokenFile: join(dataDir, "token"),
  });
  const node = {
    dataDir,
    settings: { ...DEFAULT_SETTINGS, apiToken: "api-token-0123456789" },
    actor: "me",
    env: { DOCKER_CONFIG: dataDir },
  };
  const agent = await openNodeAgent(node, { warn() {}, progress() {} });
  await saveCredentials(agent.store.appStore("shop"), { token: "upstream-token" });

  const { secrets, problems } = await knownSecrets(agent);
  expect(secrets.sort()).toEqual([
    "api-token-0123456789",
    "docker-password",
    "report-token",
    "store-id",
    "store-secret",
    "upstream-token",
  ]);
  expect(problems).toEqual([expect.stringContaining("the encryption key")]);
});
