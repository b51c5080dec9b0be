import { version } from "../../package.json";
import type { Agent } from "../lifecycle/agent.ts";
import { isLicensed } from "../upstream/table.ts";
import type { AppReport } from "./report.ts";

/** KOTS always sends these, for features that this agent does not have or does not report on. */
const FIXED: Readonly<Record<string, string>> = {
  K8sVersion: "",
  IsKurl: "false",
  KurlNodeCountTotal: "0",
  KurlNodeCountReady: "0",
  ReplHelmInstalls: "0",
  NativeHelmInstalls: "0",
  IsGitOpsEnabled: "false",
  GitOpsProvider: "",
  SnapshotProvider: "",
  SnapshotFullSchedule: "",
  SnapshotFullTTL: "",
  SnapshotPartialSchedule: "",
  SnapshotPartialTTL: "",
};

/** The headers of KOTS's instance report; none unless it is a replicated:// app. */
export function kotsHeaders(
  { replicated, state, sequence, unfinished }: AppReport,
  channelId?: string,
): Record<string, string> {
  if (!replicated) return {};
  const { instanceId, cursor, channelName, skippedPreflights = false } = replicated;
  const settled = sequence === null ? null : "deployed";
  const fields = {
    ...FIXED,
    InstanceID: instanceId,
    ClusterID: instanceId,
    AppStatus: state,
    SkipPreflights: skippedPreflights,
    DownstreamChannelSequence: cursor,
    ...(channelId ? { DownstreamChannelID: channelId } : { DownstreamChannelName: channelName }),
    DownstreamSequence: sequence,
    InstallStatus: unfinished?.status === "interrupted" ? "failed" : (unfinished?.status ?? settled),
  };
  return Object.fromEntries(
    Object.entries(fields)
      .filter(([, value]) => value !== null)
      .map(([name, value]) => [`X-Replicated-${name}`, `${value}`.replace(/[^ -~]/g, "?")]),
  );
}

/** Sends it under the app's present license. Returns the answer's status, or undefined if the app has left Replicated. */
export async function sendInstanceReport(
  agent: Agent,
  report: AppReport,
  signal: AbortSignal,
): Promise<number | undefined> {
  const app = await agent.store.find(report.app);
  if (!app || !isLicensed(app.settings)) return undefined;
  const [{ storedLicense }, { verifyLicense }, { LICENSE_FILE }, { ReplicatedApi }] = await Promise.all([
    import("../lifecycle/license.ts"),
    import("../../core/kots/license-verify.ts"),
    import("../../core/kots/license.ts"),
    import("../upstream/replicated-api.ts"),
  ]);
  const bytes = await storedLicense(agent, app);
  if (!bytes) return undefined;
  const { license } = verifyLicense({ path: LICENSE_FILE, bytes }, app.settings.trustKeys ?? []);
  const channels = [...license.channels, license];
  const channelId = channels.find(({ channelName }) => channelName === report.replicated?.channelName)?.channelID ?? "";
  const endpoint = app.settings.replicatedEndpoint;
  const api = new ReplicatedApi({ network: agent.network, license, endpoint, channelId, channelSlug: undefined });
  return api.reportInstance({ ...kotsHeaders(report, channelId), "User-Agent": `Longshore/${version}` }, signal);
}
