import type { ApiRoute } from "../route.ts";
import { BUNDLE_READING_ROUTES } from "./bundle-reading.ts";
import { CONFIG_ROUTES } from "./config.ts";
import { DEPLOY_ROUTES } from "./deploy.ts";
import { FLEET_ROUTES } from "./fleet.ts";
import { PULL_ROUTES } from "./pull.ts";
import { REDACTION_ROUTES } from "./redactions.ts";
import { SESSION_ROUTES } from "./session.ts";
import { STATUS_ROUTES } from "./status.ts";
import { SUPPORT_BUNDLE_ROUTES } from "./support-bundles.ts";
import { VERSION_ROUTES } from "./versions.ts";

export const API_ROUTES: readonly ApiRoute[] = [
  ...SESSION_ROUTES,
  ...STATUS_ROUTES,
  ...FLEET_ROUTES,
  ...VERSION_ROUTES,
  ...CONFIG_ROUTES,
  ...PULL_ROUTES,
  ...DEPLOY_ROUTES,
  ...SUPPORT_BUNDLE_ROUTES,
  ...BUNDLE_READING_ROUTES,
  ...REDACTION_ROUTES,
];
