import { ascending } from "../compare.ts";

const INSTALL_ORDER = `PriorityClass Namespace NetworkPolicy ResourceQuota LimitRange PodSecurityPolicy
  PodDisruptionBudget ServiceAccount Secret SecretList ConfigMap StorageClass PersistentVolume PersistentVolumeClaim
  CustomResourceDefinition ClusterRole ClusterRoleList ClusterRoleBinding ClusterRoleBindingList Role RoleList
  RoleBinding RoleBindingList Service DaemonSet Pod ReplicationController ReplicaSet Deployment
  HorizontalPodAutoscaler StatefulSet Job CronJob IngressClass Ingress APIService MutatingWebhookConfiguration
  ValidatingWebhookConfiguration`.split(/\s+/);

const RANKS = new Map(INSTALL_ORDER.map((kind, rank) => [kind, rank]));

/** A kind's place in Helm's install order. Kinds that Helm does not know share the last place. */
function installRank(kind: string): number {
  return RANKS.get(kind) ?? RANKS.size;
}

/** Helm's install order, with unknown kinds in alphabetical order. */
export function compareKinds(a: string, b: string): number {
  return installRank(a) - installRank(b) || ascending(a, b);
}
