import type { BUNDLE_LINES, REDACTED_LINES } from "../../api/routes/bundle-reading.ts";
import type { BUNDLE, BUNDLE_FILES } from "../../api/routes/support-bundles.ts";
import type { Answer } from "../api/client.ts";

export type Bundle = Answer<typeof BUNDLE>;
export type BundleFile = Answer<typeof BUNDLE_FILES>["files"][number];
export type LinePage = Answer<typeof BUNDLE_LINES>;
export type ReportEntry = Answer<typeof REDACTED_LINES>["entries"][number];
