/** Writes the reports of so many nodes, ten to an instance. It is a process of its own, to keep the benchmark small. */
import { Network } from "../../agent/net/network.ts";
import { reportKey } from "../../agent/status/report.ts";
import { encodeRecord } from "../../agent/store/record.ts";
import { S3Blobs } from "../../agent/store/s3.ts";
import { mapInParallel } from "../../core/parallel.ts";
import { nodeReport } from "../../test/support/reports.ts";
import { PARALLEL_WRITES } from "./bucket.ts";

const [settings = "", count = ""] = process.argv.slice(2);
const blobs = new S3Blobs(JSON.parse(settings), new Network({}));
await blobs.prepare({ warn: ({ problem }) => console.error(problem), progress: () => undefined });
await mapInParallel([...Array(Number(count)).keys()], PARALLEL_WRITES, (index) => {
  const report = nodeReport({ instance: `site-${Math.floor(index / 10)}`, node: `node-${index}` });
  return blobs.put(reportKey(report.instance, report.node), encodeRecord(report));
});
