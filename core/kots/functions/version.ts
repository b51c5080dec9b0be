import type { RenderContext } from "../../format.ts";
import { type FunctionTable, fn, int64 } from "../../template/value.ts";
import { stringAt, type YamlMap } from "../../yaml/index.ts";

/** What the upstream says of the release, and its place in this installation's history. */
export function versionFunctions(
  { release, sequence }: RenderContext,
  application: YamlMap | undefined,
): FunctionTable {
  return {
    Sequence: fn([], () => int64(sequence)),
    Cursor: fn([], () => release.cursor ?? ""),
    ChannelName: fn([], () => release.channelName ?? ""),
    VersionLabel: fn([], () => release.version),
    ReleaseNotes: fn([], () => release.notes || (stringAt(application, "spec", "releaseNotes") ?? "")),
    IsRequired: fn([], () => release.required ?? false),
    IsAirgap: fn([], () => release.airgap ?? false),
    ReplicatedRegistryDomain: fn([], () => release.registryDomain ?? ""),
    ReplicatedProxyDomain: fn([], () => release.proxyDomain ?? ""),
  };
}
