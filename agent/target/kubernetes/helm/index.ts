/** Charts as true Helm releases. */
export { checkChart, deployChart } from "./deploy.ts";
export type { ChartJob } from "./job.ts";
export { uninstallChart } from "./uninstall.ts";
