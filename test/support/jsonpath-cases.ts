export const JSONPATH_SUBJECT = {
  apiVersion: "v1",
  kind: "Service",
  metadata: { name: "web", labels: { "app.kubernetes.io/name": "shop" } },
  spec: {
    type: "ClusterIP",
    publishNotReadyAddresses: true,
    ports: [
      { name: "http", port: 80 },
      { name: "tls", port: 443, appProtocol: "h2" },
      { name: "admin", port: 9000 },
    ],
  },
};

/** Each path with what kubectl prints for it. */
export const JSONPATH_CASES = [
  [".spec.type", "ClusterIP"],
  ["$.spec.publishNotReadyAddresses", "true"],
  [".status.phase", ""],
  [".metadata.labels.app\\.kubernetes\\.io/name", "shop"],
  [".metadata.labels", '{"app.kubernetes.io/name":"shop"}'],
  [".metadata.labels.*", "shop"],
  [".spec['type']", "ClusterIP"],
  [".spec.ports[0].port", "80"],
  [".spec.ports[-1].port", "9000"],
  [".spec.ports[*].port", "80 443 9000"],
  [".spec.ports[1:].name", "tls admin"],
  [".spec.ports[0:3:2].name", "http admin"],
  [".spec.ports[2,0].name", "admin http"],
  ["..port", "80 443 9000"],
  ['.spec.ports[?(@.name=="tls")].port', "443"],
  [".spec.ports[?(@.name != 'tls')].port", "80 9000"],
  [".spec.ports[?(@.port>=443)].name", "tls admin"],
  [".spec.ports[?(@.appProtocol)].name", "tls"],
];
