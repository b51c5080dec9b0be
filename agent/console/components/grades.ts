import type { Grade } from "../../../core/troubleshoot/verdict.ts";
import type { Tone } from "./badge.tsx";

/** How a check's result is shown, in preflights and support bundles alike. Worst first. */
export const GRADES: readonly { grade: Grade; label: string; tone: Tone }[] = [
  { grade: "fail", label: "Failed", tone: "bad" },
  { grade: "notRun", label: "Not run", tone: "warn" },
  { grade: "warn", label: "Warned", tone: "warn" },
  { grade: "pass", label: "Passed", tone: "good" },
];
