import type { VNode } from "preact";
import { PageHeader } from "./components/page-header.tsx";
import { Empty } from "./components/states.tsx";
import { ConfigPage } from "./config/page.tsx";
import { AppsPage } from "./dashboard/apps-page.tsx";
import { DashboardPage } from "./dashboard/page.tsx";
import { FleetPage } from "./fleet/page.tsx";
import type { AppPageProps, PageProps } from "./router.ts";
import { SupportPage } from "./support/page.tsx";
import { UploadPage } from "./upload/page.tsx";
import { VersionsPage } from "./versions/page.tsx";

export interface PageEntry<Props> {
  /** The path's segment. */
  step: string;
  label: string;
  Page(props: Props): VNode | null;
}

export const TOP_PAGES: readonly PageEntry<PageProps>[] = [
  { step: "", label: "Apps", Page: AppsPage },
  { step: "support-bundles", label: "Support bundles", Page: SupportPage },
  { step: "fleet", label: "Fleet", Page: FleetPage },
];

/** Under /apps/APP. */
export const APP_PAGES: readonly PageEntry<AppPageProps>[] = [
  { step: "", label: "Dashboard", Page: DashboardPage },
  { step: "config", label: "Config", Page: ConfigPage },
  { step: "versions", label: "Versions", Page: VersionsPage },
  { step: "upload", label: "Upload", Page: UploadPage },
  { step: "support", label: "Support", Page: SupportPage },
];

export function NotFoundPage({ problem = "There is nothing at this address" }: { problem?: string }): VNode {
  return (
    <>
      <PageHeader title="Page not found" />
      <Empty title={problem}>
        <a href="/">Go to the apps</a>
      </Empty>
    </>
  );
}
