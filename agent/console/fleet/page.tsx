import type { VNode } from "preact";
import { PageHeader } from "../components/page-header.tsx";
import type { PageProps } from "../router.ts";

export function FleetPage(_props: PageProps): VNode {
  return <PageHeader title="Fleet" />;
}
