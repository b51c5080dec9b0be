import { messageOf } from "../../core/errors.ts";
import { siteSecrets } from "../../core/redact/site.ts";
import { versionSecrets } from "../../core/redact/version-secrets.ts";
import { knownApiTokens } from "../api/token.ts";
import { readSecretFile } from "../host/read.ts";
import { findConnection } from "../kubernetes/kubeconfig.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { DockerConfig } from "../registry/docker-config.ts";
import { DEFAULT_SETTINGS, type NodeSettings, readSettings } from "../settings/node.ts";
import type { TargetSettings } from "../settings/target.ts";
import type { AppStore } from "../store/app-store.ts";
import { decodeRecord } from "../store/record.ts";
import type { GivenCredentials } from "../upstream/credentials.ts";

export interface KnownSecrets {
  secrets: string[];
  /** What could not be read, and so may hold secrets that are not among these. */
  problems: string[];
}

type Found = (string | undefined)[];
/** Adds what `read` finds. Its failure is noted under `what`, and stops nothing. */
type Gather = (what: string, read: () => Found | Promise<Found>) => Promise<void>;

const SECRET_VARIABLE = /^(?:AGENT|S3|AWS)_\w*(?:PASSWORD|TOKEN|SECRET_ACCESS_KEY|ACCESS_KEY_ID)$/;

/** Every secret of the node, and of every stored version of every app: logs outlive versions, and apps share clusters. */
export async function knownSecrets(agent: Agent): Promise<KnownSecrets> {
  const secrets = new Set<string>();
  const problems: string[] = [];
  const gather: Gather = async (what, read) => {
    try {
      for (const secret of await read()) if (secret) secrets.add(secret);
    } catch (error) {
      problems.push(`The secrets of ${what} could not be read: ${messageOf(error)}`);
    }
  };
  await gather("the environment", () => environmentSecrets(agent));
  await gather("Docker's config", () => new DockerConfig(agent.target?.env ?? {}).secrets());
  // The first has this command's flags laid over it, which may cover a remembered secret.
  await gather("the settings", () => gatherNode(agent, { ...DEFAULT_SETTINGS, ...agent.target?.settings }, gather));
  await gather("the saved settings", () => gatherNode(agent, readSettings(agent.dataDir) ?? DEFAULT_SETTINGS, gather));
  await gather("the store", async () => {
    for (const name of await agent.store.appNames()) await gatherApp(agent, agent.store.appStore(name), gather);
    return [agent.bucket?.accessKeyId, agent.bucket?.secretAccessKey];
  });
  return { secrets: [...secrets], problems: [...new Set(problems)] };
}

function environmentSecrets({ target }: Agent): Found {
  return Object.entries(target?.env ?? {}).flatMap(([name, value]) => {
    if (/^(?:AGENT_)?(?:HTTPS?|ALL)_PROXY$/i.test(name)) return proxySecrets(value);
    return SECRET_VARIABLE.test(name) ? [value] : [];
  });
}

async function gatherNode(agent: Agent, settings: NodeSettings, gather: Gather): Promise<Found> {
  const { store, network, encryptionKeyFile, reportTokenFile, appTargets = {} } = settings;
  if (encryptionKeyFile) {
    await gather("the encryption key", () => readSecretFile(encryptionKeyFile).match(/AGE-SECRET-KEY-\S+/g) ?? []);
  }
  if (reportTokenFile) await gather("the report token", () => [readSecretFile(reportTokenFile)]);
  await gather("the API token", () => knownApiTokens(agent.dataDir, settings));
  return [
    ...(store.kind === "external" ? [store.accessKeyId, store.secretAccessKey] : []),
    ...[network.httpProxy, network.httpsProxy].flatMap(proxySecrets),
    ...[settings, ...Object.values(appTargets)].flatMap((target) => clusterSecrets(agent, target)),
  ];
}

function proxySecrets(url: string | undefined): string[] {
  return siteSecrets({ httpProxy: url });
}

function clusterSecrets(agent: Agent, { kubeconfig, context, inCluster }: TargetSettings): Found {
  if (!agent.target) return [];
  try {
    const { token, tokenFile, basic, tls, proxy } = findConnection({
      kubeconfig,
      context,
      inCluster,
      env: agent.target.env,
    });
    return [token, basic?.password, tls.key, ...proxySecrets(proxy?.href), tokenFile && readSecretFile(tokenFile)];
  } catch {
    // There need be no cluster, and one that cannot be opened is listed when it is collected from.
    return [];
  }
}

async function gatherApp(agent: Agent, store: AppStore, gather: Gather): Promise<void> {
  await gather(`the upstream of "${store.name}"`, async () => {
    const found: Found = [];
    for (const { key } of await store.blobs.list(`${store.folder}/credentials`)) {
      const bytes = await store.blobs.get(key);
      const { password, token, s3 } = (bytes && decodeRecord<GivenCredentials>(bytes, store.where(key))) ?? {};
      found.push(password, token, s3?.accessKeyId, s3?.secretAccessKey);
    }
    return found;
  });
  await gather(`"${store.name}"`, async () => {
    for (const record of (await store.history()).versions) {
      const what = `sequence ${record.sequence} of "${store.name}"`;
      agent.report.progress(`Reading the secrets of ${what}`);
      await gather(what, async () => versionSecrets(await store.readVersion(record), agent.now()));
    }
    return [];
  });
}
