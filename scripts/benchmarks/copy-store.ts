/**
 * Moves the app in a data folder to a new bucket, with its whole log but only the newest archive: the commands that
 * are measured open no other, and would fail if they tried. `store migrate` keeps the log's order, and so takes minutes.
 */
import { Network } from "../../agent/net/network.ts";
import { DEFAULT_SETTINGS, readSettings, saveSettings } from "../../agent/settings/node.ts";
import { openStore } from "../../agent/store/open.ts";
import { S3Blobs } from "../../agent/store/s3.ts";
import { mapInParallel } from "../../core/parallel.ts";
import { PARALLEL_WRITES } from "./bucket.ts";

const [dataDir = "", bucket = ""] = process.argv.slice(2);
const settings = readSettings(dataDir) ?? DEFAULT_SETTINGS;
const network = new Network({});
const source = await openStore(settings, dataDir, network);
const { store, latest } = await source.app(undefined);
const newest = store.archiveKey(latest.digest, latest.generation);
const wanted = (await source.blobs.list(source.instance)).filter(
  ({ key }) => key === newest || !key.includes("/archives/"),
);

const destination = new S3Blobs(JSON.parse(bucket), network);
await destination.prepare({ warn: ({ problem }) => console.error(problem), progress: () => undefined });
await mapInParallel(wanted, PARALLEL_WRITES, async ({ key }) => {
  const content = await source.blobs.get(key);
  if (content) await destination.put(key, content);
});
saveSettings(dataDir, { ...settings, store: { kind: "external", ...JSON.parse(bucket) } });
