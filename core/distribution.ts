import { mapAt, stringAt, type YamlMap } from "./yaml/index.ts";

type Sign = (node: YamlMap) => boolean;

const label =
  (key: string, value?: string): Sign =>
  (node) => {
    const found = stringAt(node, "metadata", "labels", key);
    return value === undefined ? found !== undefined : found === value;
  };

const provider =
  (name: string): Sign =>
  (node) =>
    stringAt(node, "spec", "providerID")?.startsWith(`${name}:`) ?? false;

/** The first that any node shows wins, so an installer comes before what it builds on, and both before the cloud. */
const SIGNS: readonly (readonly [string, Sign])[] = [
  ["embedded-cluster", label("kots.io/embedded-cluster-role")],
  ["kurl", label("kurl.sh/cluster", "true")],
  ["microk8s", label("microk8s.io/cluster", "true")],
  ["aks", label("kubernetes.azure.com/role")],
  ["minikube", label("minikube.k8s.io/version")],
  ["oke", label("oci.oraclecloud.com/fault-domain")],
  ["k0s", label("node.k0sproject.io/role")],
  ["tanzu", label("run.tanzu.vmware.com/kubernetesDistributionVersion")],
  ["rke2", (node) => "rke2.io/node-args" in mapAt(node, "metadata", "annotations")],
  ["k3s", label("node.kubernetes.io/instance-type", "k3s")],
  ["k3s", label("beta.kubernetes.io/instance-type", "k3s")],
  ["dockerDesktop", (node) => stringAt(node, "status", "nodeInfo", "osImage") === "Docker Desktop"],
  ["digitalOcean", provider("digitalocean")],
  ["eks", provider("aws")],
  ["gke", provider("gce")],
  ["ibm", provider("ibm")],
  ["kind", provider("kind")],
];

const CONTROL_PLANE = [label("node-role.kubernetes.io/master"), label("node-role.kubernetes.io/control-plane")];

/** As KOTS's `Distribution` spells it; empty if the nodes do not tell. */
export function distributionOfNodes(nodes: readonly YamlMap[]): string {
  // EKS hides its control plane, so one that shows is somebody's own cluster on AWS.
  const selfManaged = CONTROL_PLANE.some((sign) => nodes.some(sign));
  return SIGNS.find(([name, sign]) => nodes.some(sign) && !(name === "eks" && selfManaged))?.[0] ?? "";
}

/** Every name that can be detected. OpenShift shows in the API groups, not on the nodes. */
export const DISTRIBUTIONS: readonly string[] = ["openShift", ...SIGNS.map(([name]) => name)];
