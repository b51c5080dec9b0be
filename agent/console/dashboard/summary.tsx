import type { ComponentChildren, VNode } from "preact";
import { Badge, StatusBadge, toneOf } from "../components/badge.tsx";
import { LinkButton } from "../components/button.tsx";
import { Card } from "../components/card.tsx";
import { Fact } from "../components/fact.tsx";
import { Time } from "../components/time.tsx";
import type { AppStatus } from "../live/use-apps.ts";
import { versionHref } from "./labels.tsx";
import { availableOf, labelOf } from "./wording.ts";

interface Props {
  status: AppStatus;
}

const AUTO_DEPLOY = { off: "Off", patch: "Patch releases", minor: "Minor and patch releases", all: "All releases" };
const PREFLIGHT = { pass: "Passed", warn: "Warnings", incomplete: "Incomplete", fail: "Failed" };

function Headline({ children }: { children: ComponentChildren }): VNode {
  return <p class="row dashboard-headline">{children}</p>;
}

export function DeployedCard({ status }: Props): VNode {
  const { app, sequence, version, deployedAt, upstream } = status;
  return (
    <Card title="Deployed version">
      <Headline>{sequence === null ? "None yet" : labelOf({ version, sequence })}</Headline>
      <dl class="facts">
        {sequence !== null && (
          <Fact name="Stored as">
            <a href={versionHref(app, sequence)}>Sequence {sequence}</a>
          </Fact>
        )}
        {deployedAt && (
          <Fact name="Deployed">
            <Time at={deployedAt} />
          </Fact>
        )}
        <Fact name="Upstream">{upstream}</Fact>
      </dl>
    </Card>
  );
}

export function AvailableCard({ status }: Props): VNode {
  const { app, latest, available, lastCheck } = status;
  const isOther = latest.sequence !== status.sequence;
  const href = versionHref(app, latest.sequence);
  const preflight = latest.preflight?.state ?? "none";
  const offer = availableOf(status);
  return (
    <Card title="Available version">
      <Headline>
        {offer.label}
        {offer.status && <StatusBadge status={offer.status} />}
      </Headline>
      <dl class="facts">
        {isOther && (
          <Fact name="Stored as">
            <a href={href}>Sequence {latest.sequence}</a>
          </Fact>
        )}
        {isOther && preflight !== "none" && (
          <Fact name="Preflights">
            <Badge tone={toneOf(preflight)}>{PREFLIGHT[preflight]}</Badge>
          </Fact>
        )}
        {isOther && available !== null && <Fact name="Not pulled yet">{available}</Fact>}
        <Fact name="Last check">{lastCheck ? <Time at={lastCheck.at} /> : "Never"}</Fact>
      </dl>
      {isOther && latest.status === "pending" && latest.recalled === undefined && (
        <LinkButton variant="primary" href={href}>
          Review and deploy
        </LinkButton>
      )}
    </Card>
  );
}

export function WindowCard({ status: { policy } }: Props): VNode | null {
  if (!policy) return null;
  const { autoDeploy, nextWindow, windows, windowTimeZone, waiting } = policy;
  const opens = nextWindow?.opensAt ? <Time at={nextWindow.opensAt} absolute /> : "Open now";
  return (
    <Card title="Next maintenance window">
      <Headline>{nextWindow ? opens : autoDeploy === "off" ? "None set" : "Any time"}</Headline>
      <dl class="facts">
        {nextWindow?.closesAt && (
          <Fact name="Closes">
            <Time at={nextWindow.closesAt} absolute />
          </Fact>
        )}
        {nextWindow && <Fact name="Schedule">{`${windows.join(", ")} (${windowTimeZone})`}</Fact>}
        <Fact name="Auto-deploy">{AUTO_DEPLOY[autoDeploy]}</Fact>
        {waiting && waiting.code !== "off" && (
          <Fact name="Waiting">
            {labelOf(waiting)}: {waiting.reason}
            {waiting.until && (
              <>
                {" ("}
                <Time at={waiting.until} />)
              </>
            )}
          </Fact>
        )}
      </dl>
      {autoDeploy === "off" && <p class="muted">A version is deployed only when you ask.</p>}
    </Card>
  );
}
