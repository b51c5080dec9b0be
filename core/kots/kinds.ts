/** What a document of a release is for. Only an "object" reaches the cluster. */
export type Role = "object" | "config" | "application" | "helmChart" | "troubleshoot" | "untemplated" | "unused";

const TROUBLESHOOT = new Set(["troubleshoot.sh/v1beta2", "troubleshoot.replicated.com/v1beta1"]);
const INSTALLERS = new Set([
  "kurl.sh/v1beta1",
  "cluster.kurl.sh/v1beta1",
  "embeddedcluster.replicated.com/v1beta1",
  "app.k8s.io/v1beta1",
]);
const KOTS_ROLES = new Map<string, Role>([
  ["Config", "config"],
  ["Application", "application"],
  ["HelmChart", "helmChart"],
  ["License", "untemplated"],
  ["Installation", "untemplated"],
  ["ConfigValues", "untemplated"],
  ["IdentityConfig", "untemplated"],
]);

export function roleOf(apiVersion: string, kind: string): Role {
  if (apiVersion === "kots.io/v1beta1" || apiVersion === "kots.io/v1beta2") return KOTS_ROLES.get(kind) ?? "unused";
  if (TROUBLESHOOT.has(apiVersion)) return "troubleshoot";
  // These hold Helm templates, for another tool to fill in.
  if (apiVersion === "troubleshoot.sh/v1beta3") return "untemplated";
  if (apiVersion === "velero.io/v1" && (kind === "Backup" || kind === "Restore")) return "unused";
  return INSTALLERS.has(apiVersion) ? "unused" : "object";
}
