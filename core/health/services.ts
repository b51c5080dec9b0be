import { listAt, stringAt, valueAt, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { READY, type Verdict, worstVerdict } from "./state.ts";

const NO_ADDRESS: Verdict = { state: "unavailable", reason: "No load balancer has been assigned" };

function isLoadBalancer(service: YamlMap | undefined): boolean {
  return stringAt(service, "spec", "type") === "LoadBalancer";
}

function hasAddress(object: YamlMap): boolean {
  return listAt(object, "status", "loadBalancer", "ingress").some(
    (entry) => stringAt(entry, "ip") || stringAt(entry, "hostname"),
  );
}

/** Ready unless the Service is a LoadBalancer without an address. */
export function loadBalancer(service: YamlMap): Verdict {
  const assigned = hasAddress(service) || listAt(service, "spec", "externalIPs").length > 0;
  return isLoadBalancer(service) && !assigned ? NO_ADDRESS : READY;
}

/** `slices` are the EndpointSlices of the Service's namespace. */
export function serviceState(service: YamlMap, slices: readonly YamlMap[]): Verdict {
  return worstVerdict([endpoints(service, listAt(service, "spec", "ports"), slices), loadBalancer(service)]);
}

function endpoints(service: YamlMap, ports: readonly YamlValue[], slices: readonly YamlMap[]): Verdict {
  if (stringAt(service, "spec", "type") === "ExternalName") return READY;
  const name = stringAt(service, "metadata", "name");
  const own = slices.filter((slice) => stringAt(slice, "metadata", "labels", "kubernetes.io/service-name") === name);
  return worstVerdict(ports.map((port) => portState(port, own)));
}

function portState(port: YamlValue, slices: readonly YamlMap[]): Verdict {
  const nameOf = (entry: YamlValue): string => stringAt(entry, "name") ?? "";
  // By pod, since one with two address families is in two slices.
  const readyByPod = new Map(
    slices
      .filter((slice) => listAt(slice, "ports").some((entry) => nameOf(entry) === nameOf(port)))
      .flatMap((slice) => listAt(slice, "endpoints"))
      .filter((endpoint) => valueAt(endpoint, "conditions", "terminating") !== true)
      .map((endpoint) => [
        stringAt(endpoint, "targetRef", "name") ?? stringAt(endpoint, "addresses", 0),
        valueAt(endpoint, "conditions", "ready") !== false,
      ]),
  );
  const [ready, all] = [[...readyByPod.values()].filter(Boolean).length, readyByPod.size];
  const number = valueAt(port, "port");
  if (all === 0) return { state: "unavailable", reason: `No endpoints for port ${number}` };
  if (ready === all) return READY;
  return {
    state: ready > 0 ? "degraded" : "unavailable",
    reason: `${ready} of ${all} endpoints ready for port ${number}`,
  };
}

/** `services` and `slices` are those of the Ingress's namespace. */
export function ingressState(ingress: YamlMap, services: readonly YamlMap[], slices: readonly YamlMap[]): Verdict {
  const paths = listAt(ingress, "spec", "rules").flatMap((rule) => listAt(rule, "http", "paths"));
  const backends = [
    valueAt(ingress, "spec", "defaultBackend"),
    ...paths.map((path) => valueAt(path, "backend")),
  ].filter((backend) => backend !== undefined);
  if (backends.length === 0) return { state: "missing", reason: "It has no backends" };
  const verdicts = backends.flatMap((backend): Verdict[] => {
    const name = stringAt(backend, "service", "name");
    if (name === undefined) return [];
    const service = services.find((candidate) => stringAt(candidate, "metadata", "name") === name);
    const { state, reason } = backendState(service, valueAt(backend, "service", "port"), slices);
    // Many ingress controllers never publish an address, so one is asked for only where KOTS asks for it.
    const address = isLoadBalancer(service) && !hasAddress(ingress) ? NO_ADDRESS : READY;
    return [reason ? { state, reason: `Service ${name}: ${reason}` } : READY, address];
  });
  return worstVerdict(verdicts);
}

function backendState(service: YamlMap | undefined, port: YamlValue | undefined, slices: readonly YamlMap[]): Verdict {
  if (!service) return { state: "unavailable", reason: "It does not exist" };
  const [name, number] = [stringAt(port, "name"), valueAt(port, "number")];
  const all = listAt(service, "spec", "ports");
  const meant = all.filter((entry) => (name ? stringAt(entry, "name") === name : valueAt(entry, "port") === number));
  return endpoints(service, meant.length > 0 ? meant : all, slices);
}
