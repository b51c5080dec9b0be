import { expect, test } from "bun:test";
import fc from "fast-check";
import { type Candidate, decide, MOST_ATTEMPTS } from "../../../core/policy/decide.ts";
import { policyOf } from "../../../core/policy/policy.ts";

const NOW = Date.parse("2026-01-05T12:00Z");
const EARLIER = "2026-01-01T00:00:00Z";
const MARKS: Record<string, Partial<Candidate>> = {
  deployed: { status: "deployed", deployedAt: EARLIER },
  left: { status: "superseded", deployedAt: EARLIER },
  unready: { status: "failed", deployedAt: EARLIER },
  failed: { status: "failed", attempts: 1 },
  spent: { status: "failed", attempts: MOST_ATTEMPTS },
  required: { required: true },
  recalled: { recalled: "It eats data" },
  edit: { change: "config set theme" },
  renewal: { change: "certificate renewal" },
  rebuilt: { releaseDigest: "other" },
};

/** Each entry is a label and then marks, a status, or FIELD=NUMBER. */
function versionsOf(entries: string[]): Candidate[] {
  return entries.map((entry, sequence) => {
    const [version, ...marks] = entry.split(" ");
    const fields = marks.map((mark) => {
      const [name, value] = mark.split("=");
      return value ? { [name]: name === "cursor" ? value : Number(value) } : (MARKS[mark] ?? { status: mark });
    });
    return Object.assign({ sequence, version, status: "pending", change: "pull", releaseDigest: version }, ...fields);
  });
}

function decideOn(versions: Candidate[], policy: object, more = {}) {
  const deployed = versions.find(({ status }) => status === "deployed")?.sequence;
  const situation = { versions, deployed, now: NOW, failedAt: () => NOW - 1e7, firstRetryMs: 60_000 };
  return decide({ ...situation, policy: policyOf(policy), refusal: () => undefined, ...more });
}

test.each([
  ["nothing is new", "all", "1.0.0 deployed", "none"],
  ["off deploys nothing", "off", "1.0.0 deployed, 1.0.1", "off 1"],
  ["the first deploy is the operator's", "all", "1.0.0", "first-deploy 0"],
  ["patch takes the newest patch", "patch", "1.0.0 deployed, 1.0.1, 1.0.2, 1.1.0, 2.0.0", "deploy 2"],
  ["minor takes the newest minor", "minor", "1.0.0 deployed, 1.0.1, v1.1, 2.0.0", "deploy 2"],
  ["all takes the newest", "all", "1.0.0 deployed, 2.0.0, 1.1.0", "deploy 1"],
  ["a major waits under minor", "minor", "1.0.0 deployed, 2.0.0", "out-of-policy 1"],
  ["other labels wait under minor", "minor", "2026-01-01 deployed, 2026-01-02", "out-of-policy 1"],
  ["other labels move under all", "all", "plum deployed, pear, apple", "deploy 2"],
  ["a lower label is not taken", "all", "2.0.0 deployed, 1.9.0", "older 1"],
  ["nor a lower cursor", "all", "plum deployed cursor=5, pear cursor=4", "older 1"],
  ["a held version waits", "all", "1.0.0 deployed, 1.0.1 held", "held 1"],
  ["so does one that needs config", "all", "1.0.0 deployed, 1.0.1 needs-config", "needs-config 1"],
  ["and goes once it has it", "all", "1.0.0 deployed, 1.0.1 needs-config, 1.0.1 edit", "deploy 2"],
  ["stale config is not deployed", "all", "1.0.0 deployed, 1.0.1, 1.0.1 edit held", "held 2"],
  ["a recalled one is passed over", "all", "1.0.0 deployed, 1.0.1, 1.0.2 recalled", "deploy 1"],
  ["an edit is the operator's", "all", "1.0.0 deployed, 1.0.0 edit", "edited 1"],
  ["a renewed certificate goes out", "patch", "plum deployed, plum renewal", "deploy 1"],
  ["but not with an edit", "all", "1.0.0 deployed, 1.0.0 edit, 1.0.0 renewal", "edited 2"],
  ["new files under one label", "patch", "1.0.0 deployed, 1.0.0 rebuilt", "deploy 1"],
  ["required releases go in turn", "all", "1.0.0 deployed, 1.1.0 required, 1.2.0 required, 2.0.0", "deploy 1"],
  ["a held one bars the way", "all", "1.0.0 deployed, 1.1.0 required held, 2.0.0", "required 2"],
  ["a recalled one does not", "all", "1.0.0 deployed, 1.1.0 required recalled, 2.0.0", "deploy 2"],
  [
    "what was rendered again stands in",
    "all",
    "1.0.0 left, 1.1.0 required, 2.0.0, 1.1.0 deployed replaces=1, 2.0.0 replaces=2",
    "deploy 4",
  ],
  ["and an edit stays one", "all", "1.0.0 deployed, 1.0.0 edit, 1.0.0 replaces=1", "edited 2"],
  ["a rollback stands", "all", "1.0.0 deployed, 1.0.1, 1.0.2 left", "rolled-back 2"],
  ["so does an automatic one", "all", "1.0.0 deployed, 1.0.1 unready", "rolled-back 1"],
  ["even after an edit", "all", "1.0.0 deployed, 1.0.1 left, 1.0.1 edit", "rolled-back 2"],
  [
    "or being stored again",
    "all",
    "1.0.0 left, 1.0.1 left, 1.0.0 deployed replaces=0, 1.0.1 replaces=1",
    "rolled-back 3",
  ],
  ["until a newer release", "all", "1.0.0 deployed, 1.0.1 left, 1.0.2", "deploy 2"],
  ["a failure is retried", "all", "1.0.0 deployed, 1.0.1 failed", "deploy 1"],
  ["but not for ever, nor is an older one tried", "all", "1.0.0 deployed, 1.0.1, 1.0.2 spent", "gave-up 2"],
  ["a newer one is", "all", "1.0.0 deployed, 1.0.1 spent, 1.0.2", "deploy 2"],
  ["and an edit of it", "all", "1.0.0 deployed, 1.0.1 spent, 1.0.1 edit", "deploy 2"],
  ["a killed deploy is finished", "off", "1.0.0 deploying, 1.0.1 deployed", "resume 0"],
])("%s", (_rule, autoDeploy, history, expected) => {
  const { action, code, version }: any = decideOn(versionsOf(history.split(", ")), { autoDeploy });
  expect([code ?? action, version?.sequence].join(" ").trim()).toBe(expected);
});

test("a wait for a window or a retry says when it ends", () => {
  const policy = { autoDeploy: "all", windows: ["12:00-12:10"] };
  const after = (attempts: number, failedAt = NOW) =>
    decideOn(versionsOf(["1 deployed", `2 failed attempts=${attempts}`]), policy, { failedAt: () => failedAt });
  expect(after(1)).toMatchObject({ code: "backoff", until: NOW + 60_000 });
  expect(after(2)).toMatchObject({ code: "backoff", until: NOW + 240_000 });
  expect(after(3)).toMatchObject({ code: "window", until: NOW + 86_400_000 });
  expect(after(1, Date.parse(EARLIER) - 1)).toMatchObject({ code: "rolled-back" });
  expect(decideOn(versionsOf(["1 deployed", "2 deploying"]), policy, { now: 0 }).action).toBe("resume");
  expect(decideOn(versionsOf(["1 deployed", "2"]), policy, { refusal: () => "No" })).toMatchObject({ reason: "No" });
});

test("following the decisions ends, only goes forward within the policy, and skips no required release", () => {
  const marks = fc.subarray(["required", "recalled", "held", "needs-config"], { maxLength: 2 });
  const releases = fc.uniqueArray(fc.tuple(fc.integer({ min: 101, max: 222 }), marks, fc.boolean()), {
    selector: ([n]) => n,
  });
  fc.assert(
    fc.property(releases, fc.constantFrom("patch", "minor", "all"), (list, autoDeploy) => {
      list.sort(([a], [b]) => a - b);
      const versions = versionsOf([
        "1.0.0 deployed",
        ...list.map(([n, marks]) => [[...`${n}`].join("."), ...marks].join(" ")),
      ]);
      let current = versions[0];
      for (let turns = 0; ; turns++) {
        expect(turns).toBeLessThanOrEqual(list.length * MOST_ATTEMPTS);
        const decision = decideOn(versions, { autoDeploy });
        if (decision.action !== "deploy") return;
        const next = versions[decision.version.sequence];
        expect(next.sequence).toBeGreaterThan(current.sequence);
        expect(["pending", "failed"]).toContain(next.status);
        expect(next.recalled).toBeUndefined();
        expect(next.version).toStartWith({ patch: "1.0.", minor: "1.", all: "" }[autoDeploy]);
        expect(versions.slice(current.sequence + 1, next.sequence).filter((v) => v.required && !v.recalled)).toEqual(
          [],
        );
        if (list[next.sequence - 1][2]) Object.assign(next, { status: "failed", attempts: (next.attempts ?? 0) + 1 });
        else {
          current.status = "superseded";
          current = Object.assign(next, MARKS.deployed);
        }
      }
    }),
    { seed: 6, numRuns: 500 },
  );
});
