import { expect, test } from "bun:test";
import { distributionOfNodes } from "../../core/distribution.ts";

const node = (labels, providerID = "") => ({ metadata: { labels }, spec: { providerID } });

test.each([
  ["", [node({ "kurl.sh/cluster": "false" })]],
  ["eks", [node({}, "aws:///i-1")]],
  ["", [node({}, "aws:///i-1"), node({ "node-role.kubernetes.io/control-plane": "" })]],
  ["kurl", [node({ "kurl.sh/cluster": "true" }, "gce://a")]],
  ["embedded-cluster", [node({ "node.k0sproject.io/role": "x" }), node({ "kots.io/embedded-cluster-role": "" })]],
  ["k3s", [node({ "node.kubernetes.io/instance-type": "k3s" })]],
  ["rke2", [{ metadata: { annotations: { "rke2.io/node-args": "[]" } } }]],
  ["dockerDesktop", [{ status: { nodeInfo: { osImage: "Docker Desktop" } } }]],
])("nodes show the distribution %j", (name, nodes) => {
  expect(distributionOfNodes(nodes)).toBe(name);
});
