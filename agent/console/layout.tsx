import type { ComponentChildren, VNode } from "preact";
import { useEffect, useErrorBoundary, useRef } from "preact/hooks";
import { path } from "./api/client.ts";
import { asError } from "./api/use-load.ts";
import { Button } from "./components/button.tsx";
import { Logo } from "./components/logo.tsx";
import { ErrorState } from "./components/states.tsx";
import { LinkTabs } from "./components/tabs.tsx";
import { toast } from "./components/toast.tsx";
import { ConnectionNotice } from "./live/connection-notice.tsx";
import { useApps } from "./live/use-apps.ts";
import { APP_PAGES, NotFoundPage, TOP_PAGES } from "./page-table.tsx";
import { mayLeave, usePlace } from "./router.ts";
import { logOut } from "./session/session.ts";

export function Layout(): VNode {
  const { steps, query } = usePlace();
  const app = steps[0] === "apps" ? steps[1] : undefined;
  const [step = "", ...rest] = app === undefined ? steps : steps.slice(2);
  const top = TOP_PAGES.find((page) => page.step === (app === undefined ? step : ""));
  const ofApp = app === undefined ? undefined : APP_PAGES.find((page) => page.step === step);
  const main = useRef<HTMLElement>(null);
  const address = JSON.stringify(steps);
  const first = useRef(address);

  // As after a real page load, the keyboard starts over, unless the focus is on something that stayed in the page.
  useEffect(() => {
    if (first.current !== address && !main.current?.contains(document.activeElement))
      main.current?.focus({ preventScroll: true });
    first.current = "";
  }, [address]);

  let page = <NotFoundPage />;
  if (app !== undefined && ofApp) {
    page = (
      <IfInstalled app={app} otherwise={<NotFoundPage problem={`No app is named "${app}"`} />}>
        <ofApp.Page app={app} rest={rest} query={query} />
      </IfInstalled>
    );
  } else if (app === undefined && top) page = <top.Page rest={rest} query={query} />;

  return (
    <>
      <header class="masthead">
        <a class="skip-link" href="#main">
          Skip to content
        </a>
        <div class="masthead-bar">
          <a class="brand" href="/">
            <Logo />
            Longshore
          </a>
          <nav class="masthead-nav" aria-label="Main">
            {TOP_PAGES.map((entry) => (
              <a key={entry.step} href={`/${entry.step}`} aria-current={entry === top ? "true" : undefined}>
                {entry.label}
              </a>
            ))}
          </nav>
          <div class="masthead-end">
            <Button variant="quiet" onClick={leave}>
              Log out
            </Button>
          </div>
        </div>
        {app !== undefined && (
          <IfInstalled app={app}>
            <div class="app-bar">
              <span class="app-bar-name" title={app}>
                {app}
              </span>
              <LinkTabs
                label="App"
                tabs={APP_PAGES.map((entry) => ({
                  href: path`/apps/${app}` + (entry.step && `/${entry.step}`),
                  label: entry.label,
                  current: entry === ofApp,
                }))}
              />
            </div>
          </IfInstalled>
        )}
      </header>
      <main id="main" class="page" tabIndex={-1} ref={main}>
        <ConnectionNotice />
        <Boundary key={JSON.stringify([app, step])}>{page}</Boundary>
      </main>
    </>
  );
}

function leave(): void {
  if (mayLeave()) logOut().catch((error) => toast(asError(error).message, "bad"));
}

interface IfInstalledProps {
  app: string;
  otherwise?: VNode;
  children: ComponentChildren;
}

/** Until the apps are known it takes this one to be there, so that a page need not wait for two answers in a row. */
function IfInstalled({ app, otherwise, children }: IfInstalledProps): ComponentChildren {
  const { apps, unreadable } = useApps();
  return !apps || [...apps, ...unreadable].some((one) => one.app === app) ? children : otherwise;
}

/** A page that throws leaves the navigation working. */
function Boundary({ children }: { children: ComponentChildren }): ComponentChildren {
  const [error, retry] = useErrorBoundary(reportError);
  return error ? <ErrorState title="This page could not be shown" error={asError(error)} onRetry={retry} /> : children;
}
