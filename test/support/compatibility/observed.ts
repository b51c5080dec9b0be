import { readFileSync } from "node:fs";
import { Host } from "../agent.ts";
import { endServices, serve, startService } from "../service.ts";
import { configMapOf } from "../shop.ts";
import { describeOutput, type Interface, schemaOf } from "./interface.ts";
import { OPERATOR_FILES, SAMPLES } from "./samples.ts";

/** What the compiled binary prints and exits with, on a tour that needs no cluster. */
export async function observedInterface(): Promise<Interface> {
  const tour = new Tour();
  try {
    asVendor(tour);
    asOperator(tour);
    await asService(tour);
    withFaults(tour);
    atUpkeep(tour);
  } finally {
    await endServices();
  }
  return tour.seen;
}

class Tour {
  readonly host = new Host(OPERATOR_FILES);
  readonly seen: Interface = {};

  /** Notes a command line's exit code, and the shape of what it prints if that is JSON. */
  run(line: string, label = line): any {
    const { code, stdout } = this.host.run(line.split(" "));
    const printed = line.endsWith("-o json") && stdout ? JSON.parse(stdout) : undefined;
    const subject = `$ agent ${label}`;
    if (this.seen[subject]) throw new Error(`"${label}" is on the tour twice: give one a label`);
    this.seen[subject] = [`exits ${code}`, ...(printed ? describeOutput(schemaOf(printed), "json") : [])];
    return printed;
  }

  json(line: string, label = line): any {
    return this.run(`${line} -o json`, label);
  }

  note(subject: string, value: unknown) {
    this.seen[subject] = describeOutput(schemaOf(value), "json");
  }

  publish(app: string, version: string) {
    const folder = `${app}-${version}`;
    this.host.write(SAMPLES[app].files(version), folder);
    const line = `release publish ${folder} --channel ${app} --version ${version} --notes News --key vendor.key`;
    if (folder === "kots-1.0.0") this.json(line);
    else this.host.ok(line.split(" "));
  }
}

const BROKEN = { "broken.yaml": configMapOf("broken", "a: repl{{ NoSuchFunction }}") };

function asVendor(tour: Tour) {
  tour.json("release keygen --out vendor.key");
  for (const app of ["kots", "product", "swarm"]) tour.publish(app, "1.0.0");
  tour.json("release sign --channel kots --key vendor.key");
  tour.json("release images swarm-1.0.0");
  tour.json("release bundle kots-1.0.0 --version 1.0.0 --out kots.airgap --key vendor.key");
  tour.json("release lint kots-1.0.0");
  tour.run("render kots-1.0.0 --config-values config.yaml");
  tour.run("render kots-1.0.0");
  tour.run("template");
  tour.run("kustomize overlay");
}

function asOperator(tour: Tour) {
  tour.json("install kots --name kots --trust-key vendor.key.pub");
  tour.json("config set kots title=first-value token=given-secret");
  tour.json("config get kots");
  tour.json("config regenerate kots password");
  tour.json("diff kots");
  tour.json("upstream set kots --version ^1 --upstream-username me --upstream-password secret");
  tour.json("upstream get kots");
  tour.run("download kots --dest edited");
  tour.host.write({
    "edited/overlays/downstreams/this-cluster/kustomization.yaml": OPERATOR_FILES["overlay/kustomization.yaml"],
  });
  tour.json("upload kots edited");
  tour.json("pull kots", "pull (nothing is new)");

  tour.json(`install product --name product --target host --deploy ${SAMPLES.product.flags.join(" ")}`);
  tour.publish("product", "1.1.0");
  tour.json("pull product");
  tour.json("preflight product");
  tour.json("deploy product");
  tour.json("rollback product");
  tour.json("versions product");
  tour.host.write({ "data/hosted/product/current/var/conf/install.yml": "drifted: true\n" });
  tour.json("status product", "status (with drift)");
  tour.json("deploy product --sequence 1");
  tour.json("status --export status.json");
  tour.json("fleet");
  tour.json("fleet status.json");

  const { id } = tour.json("support-bundle product");
  tour.json("support-bundle list");
  tour.json(`support-bundle get ${id} --output again.tar.gz`, "support-bundle get ID");
  tour.run(`support-bundle delete ${id}`, "support-bundle delete ID");
  tour.json("limits");
}

async function asService(tour: Tour) {
  const reports: any[] = [];
  const vendor = serve(async (request) => Response.json(reports.push(await request.json())));
  tour.run("remove kots");
  const policy = ["--auto-deploy=patch", "--rollback-on-failure", "--interval=100ms"];
  const service = await startService(tour.host, [...policy, `--report-url=${vendor.url}`, "--heartbeat=1s"]);
  await service.event("status.changed");
  tour.publish("product", "1.1.1");
  await service.event("version.ready");
  tour.publish("product", "2.0.0");
  await service.event("deploy.waiting", { version: "2.0.0" });
  await service.event("status.changed", { state: "ready", sequence: 2 });

  const metrics = await service.wait(async () => {
    const text = await (await service.get("/metrics")).text();
    return ["waiting_sequence{", "uptime_ratio{"].every((sample) => text.includes(sample)) && text;
  });
  tour.seen.metrics = describeMetrics(metrics as string);
  const isSettled = ({ apps: [app], service }) =>
    service && app?.state === "ready" && app.latest.version === "2.0.0" && app.uptime !== null && !app.available;
  tour.note("a report to the vendor", await service.wait(() => reports.findLast(isSettled)));
  await service.polls("product", 2);
  tour.note("the answer of GET /status", await (await service.get("/status")).json());
  tour.json("token");
  await endServices();
  tour.seen["$ agent run, ended by SIGTERM"] = [`exits ${service.output.code}`];

  for (const name of EVENTS) tour.note(`the log's ${name}`, service.events(name).at(-1));
  tour.json("status product");
}

const EVENTS = [
  "service.started",
  "app.found",
  "version.stored",
  "deploy.started",
  "version.deployed",
  "version.ready",
  "deploy.waiting",
  "status.changed",
  "service.stopped",
];

function describeMetrics(text: string): string[] {
  const types = [...text.matchAll(/^# TYPE (\w+) (\w+)/gm)].map(([, name, type]) => `${name} is a ${type}`);
  const labels = [...text.matchAll(/^(\w+)\{(.*)\}/gm)].flatMap(([, name, pairs]) =>
    [...pairs.matchAll(/(\w+)="/g)].map(([, label]) => `${name} has the label ${label}`),
  );
  return [...types, ...labels];
}

function withFaults(tour: Tour) {
  for (const line of ["--version", "--help", "no-such-command", "versions --no-such-flag", "install", "versions none"])
    tour.run(line);
  tour.json("install kots --name kots --config-values config.yaml");
  tour.run("install kots --name kots");
  tour.run("config set kots unknown=1");
  tour.run("rollback kots");
  tour.publish("kots", "1.2.0");
  tour.json("pull kots");
  tour.json("release recall --channel kots --version 1.2.0 --reason Faulty --key vendor.key");
  tour.json("pull kots", "pull (a release is recalled)");
  tour.host.write(BROKEN, "kots-1.2.0");
  tour.json("release lint kots-1.2.0");
  tour.run("upstream set kots kots-1.2.0");
  tour.json("pull kots", "pull (the release does not render)");
  tour.json("versions kots");
}

function atUpkeep(tour: Tour) {
  const [{ digest }] = tour.host.versions("product");
  const archive = `data/store/default/apps/product/archives/${digest.replace("sha256:", "")}.tar.gz`;
  const sound = readFileSync(tour.host.path(archive));
  tour.json("store verify");
  tour.host.write({ [archive]: "damaged" });
  tour.json("store verify", "store verify (with damage)");
  tour.host.write({ [archive]: sound });
  tour.json("store keygen --out store.key");
  tour.json("store encrypt --encryption-key-file store.key");
  tour.json("store migrate --instance moved");
  tour.run("remove product --undeploy");
}
